#pragma once

#include "branches.hpp"

// What the diagram of a backbone has that one of cones has not.
namespace conetrace::plot {

/// The quantity that is a frequency in this unit.
Quantity frequency_in(FrequencyUnit unit);

/// With the quantity and the unit that a backbone has by default.
DiagramOptions backbone_options(const Result& result, DiagramOptions options);

/// The result as it is drawn: with the chosen output alone, and the horizontal axis's values as its parameter.
Result drawn_backbone(Result result, const DiagramOptions& options);

/// The line that each branch tends to, if the diagram has one.
std::vector<Guide> limit_guides(const Result& drawn, const DiagramOptions& options);

std::string backbone_csv(const Result& result);

}  // namespace conetrace::plot
