#pragma once

#include "plot/diagram.hpp"

// The pictures and the table of tracks and charts.
namespace conetrace::plot {

/// The plane of the two parameters, with that of the first result along the bottom. Given a quantity, that quantity
/// along the tracks instead.
Figure track_diagram(const Result& track, const DiagramOptions& options);

/// The columns of the first result's table, and then the tracked event and its parameter.
std::string track_csv(const Result& track);

}  // namespace conetrace::plot
