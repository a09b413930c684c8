#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "channels.hpp"
#include "conetrace/errors.hpp"

namespace conetrace::plot {
namespace {

constexpr Pen full_pen{"#000000", 1.1};
constexpr Pen reduced_pen{"#d55e00", 1.7, Dash::dashed};

/// A panel against time with the contact phases shaded. All have the same margin, so that their times line up.
Panel time_panel(const Box& area, const Trajectory& full, Axis y, bool last_row) {
  Panel panel = panel_within(area, axis_for(full.time, last_row ? "time t" : "", 0), std::move(y), 11, 66);
  for (double time = 0; const Segment& segment : full.segments) {
    if (!segment.closed.empty()) shade(panel, time, time + segment.duration);
    time += segment.duration;
  }
  return panel;
}

/// The larger of the differences in q and in q', each over the largest size that it has in the whole motion.
Panel difference_panel(const Box& area, const Trajectory& full, const Trajectory& reduced) {
  constexpr double rounding = 1e-16;
  const Eigen::Index size = full.states.cols() / 2;
  Vector difference = Vector::Constant(full.time.size(), rounding);
  for (const Eigen::Index first : {Eigen::Index{0}, size}) {
    const Matrix exact = full.states.middleCols(first, size);
    const Vector miss = (reduced.states.middleCols(first, size) - exact).cwiseAbs().rowwise().maxCoeff();
    if (const double scale = exact.lpNorm<Eigen::Infinity>(); scale > 0) difference = difference.cwiseMax(miss / scale);
  }
  const double top = std::pow(10.0, std::ceil(std::log10(difference.maxCoeff())));
  const double bottom = std::clamp(difference.minCoeff(), top * 1e-12, top * 1e-2);
  Panel panel = time_panel(area, full, {bottom, top, true, "relative difference"}, true);
  panel.curves = {{paired(full.time, difference), {colour(0), 1.1}}};
  return panel;
}

}  // namespace

Figure history_figure(const Model& model, const Channels& channels, const Trajectory& full, const Trajectory* reduced) {
  constexpr double row_height = 150;
  constexpr double label_height = 20;
  const Matrix exact = channels.of(full.states);
  const Matrix approximate = reduced != nullptr ? channels.of(reduced->states) : exact;
  std::vector<Eigen::Index> shown = leading_channels(channels, exact, contact_focus(model, channels), 3);
  std::sort(shown.begin(), shown.end());

  Figure figure = figure_of(model);
  for (const Eigen::Index channel : shown) {
    const bool last_row = reduced == nullptr && channel == shown.back();
    const std::vector<Box> areas = add_row(figure, row_height + (last_row ? label_height : 0), 2);
    for (const bool velocity : {false, true}) {
      const Eigen::Index column = channel + (velocity ? exact.cols() / 2 : 0);
      Matrix both(exact.rows(), 2);
      both << exact.col(column), approximate.col(column);
      Panel& panel = figure.panels.emplace_back(
          time_panel(areas[velocity ? 1 : 0], full, axis_for(both, column_name(channels, column)), last_row));
      panel.curves.push_back({paired(full.time, both.col(0)), full_pen});
      if (reduced != nullptr) panel.curves.push_back({paired(full.time, both.col(1)), reduced_pen});
    }
  }
  figure.legend = {{"full system", full_pen}, contact_entry};
  if (reduced != nullptr) {
    figure.panels.push_back(difference_panel(add_row(figure, row_height + label_height).front(), full, *reduced));
    figure.legend.insert(figure.legend.begin() + 1, {"reduced model", reduced_pen});
  }
  return figure;
}

void extend_history(Trajectory& drawn, const Trajectory& part, double duration) {
  const Eigen::Index rows = part.time.size();
  drawn.time.conservativeResize(drawn.time.size() + rows);
  drawn.time.tail(rows) = part.time;
  drawn.states.conservativeResize(drawn.time.size(), part.states.cols());
  drawn.states.bottomRows(rows) = part.states;
  for (const Segment& segment : part.segments) {
    const bool seen = !segment.closed.empty() && segment.duration > thinnest_band * duration;
    if (seen || drawn.segments.empty() || !drawn.segments.back().closed.empty())
      drawn.segments.push_back({seen ? segment.closed : std::vector<int>{}, 0});
    drawn.segments.back().duration += segment.duration;
  }
}

std::string history_csv(const Channels& channels, const Trajectory& trajectory, bool with_header) {
  std::string text;
  if (with_header) text = fmt::format("t,q{},v{}\n", fmt::join(channels.names, ",q"), fmt::join(channels.names, ",v"));
  const Matrix values = channels.of(trajectory.states);
  if (!values.allFinite()) {
    throw ComputationError(fmt::format("the motion leaves the range of floating-point numbers by t = {:.6g}",
                                       trajectory.time[values.rows() - 1]));
  }
  for (Eigen::Index i = 0; i < values.rows(); ++i) {
    fmt::format_to(std::back_inserter(text), "{}", trajectory.time[i]);
    for (const double value : values.row(i)) fmt::format_to(std::back_inserter(text), ",{}", value);
    text += '\n';
  }
  return text;
}

}  // namespace conetrace::plot
