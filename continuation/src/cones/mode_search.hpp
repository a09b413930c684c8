#pragma once

#include "cones/shooting.hpp"

namespace conetrace::detail {

struct FoundMode {
  Orbit orbit;
  Point point;
};

/// The first cone of the mode of `branch` that is found at least `gap` beyond its furthest point, heading for `to`. No
/// value that was asked for is passed untried. Empty if there is none.
///
/// It needs no curve that leads there. A cone counts as the mode if it has the mode's bilinear frequency and shapes,
/// roughly, and is no shorter cone run through several times.
std::optional<FoundMode> find_mode_beyond(const Setting& setting, const Branch& branch, double gap);

/// The same at `to`, with no branch to go by.
std::optional<FoundMode> find_mode_at_end(const Setting& setting, int mode);

/// The point nearest to `to` at which a branch has a cone of its own.
int furthest_point(const Setting& setting, const Branch& branch);

}  // namespace conetrace::detail
