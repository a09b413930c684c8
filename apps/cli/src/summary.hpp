#pragma once

#include <string>

#include "conetrace/result.hpp"

// The readable account of a result.
namespace conetrace::cli {

/// The model's name and size, and the parameters that are held fixed.
std::string describe_model(const Result& result);

/// A branch with the tables of its events and of its ends and `--at` points.
std::string describe_branch(const Result& result, const Branch& branch);

/// One line for each branch, below the branch that it is born on.
std::string describe_tree(const Result& result);

/// One line for each track of a chart, and where it has unstable orbits.
std::string describe_chart(const Result& chart);

/// Like "crossings 1 -> 2": what there is to say of an event beside its type.
std::string event_remark(const Event& event);

/// Where and why a branch stopped short; empty if it did not.
std::string describe_shortfall(const Result& result, const Branch& branch);

/// A sentence for each mode that has no cone at the end of the range, and one for the gaps of a chart.
std::vector<std::string> describe_missing_modes(const Result& result);

}  // namespace conetrace::cli
