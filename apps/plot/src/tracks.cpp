#include "tracks.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "branches.hpp"

namespace conetrace::plot {
namespace {

/// An axis is logarithmic if half of what it shows lies within this share of it, and then spans at most so many
/// decades.
constexpr double crowded_share = 1.0 / 20;
constexpr double most_decades = 4;
constexpr Pen region_pen{shade_colour, 9};
constexpr Pen unknown_pen{aid_colour, 1, Dash::dotted};

/// The points of a track as those of a result along one of its parameters.
Result along(Result track, Parameter parameter) {
  for (Branch& branch : track.branches) {
    for (Point& point : branch.points) {
      if (parameter == track.second_parameter) point.parameter = point.second_parameter;
    }
  }
  if (parameter == track.second_parameter) std::swap(track.options.parameter, track.second_parameter);
  track.kind = track.tracked_kind;
  return track;
}

Pen track_pen(EventType type) {
  switch (type) {
    case EventType::fold:
      return {colour(0), 1.5};
    case EventType::period_doubling:
      return {colour(1), 1.5};
    case EventType::neimark_sacker:
      return {colour(2), 1.5};
    case EventType::peak:
      return {colour(3), 1.2};
    default:
      return {colour(6, true), 0.9};
  }
}

/// The part of a polygon on one side of a line on which a coordinate is `bound` (Sutherland and Hodgman).
Polyline cut_at(const Polyline& polygon, double Spot::*coordinate, double bound, double side) {
  Polyline kept;
  for (std::size_t i = 0; i < polygon.size(); ++i) {
    const Spot from = polygon[i];
    const Spot to = polygon[(i + 1) % polygon.size()];
    const bool inside = side * (from.*coordinate - bound) >= 0;
    if (inside) kept.push_back(from);
    if (inside == (side * (to.*coordinate - bound) >= 0)) continue;
    kept.push_back(between(from, to, (bound - from.*coordinate) / (to.*coordinate - from.*coordinate)));
    kept.back().*coordinate = bound;
  }
  return kept;
}

/// An axis over `all`. `features` are the values at which there is something to see.
Axis plane_axis(const Extent& all, std::vector<double> features, double margin, const AxisOptions& options,
                const std::string& label) {
  check_zoom(options, label);
  Extent shown{options.min.value_or(all.min), options.max.value_or(all.max)};
  std::erase_if(features, [&](double value) { return !(value > std::max(shown.min, 0.0) && value < shown.max); });
  std::ranges::sort(features);
  const bool crowded = shown.min >= 0 && !features.empty() && features[features.size() / 2] < crowded_share * shown.max;
  const bool log = is_logarithmic(options, crowded) && shown.max > 0;
  if (log && shown.min <= 0) {
    const double first = features.empty() ? shown.max / 100 : features.front() / 2;
    shown.min = std::pow(10.0, std::floor(std::log10(std::max(first, shown.max * std::pow(10.0, 1 - most_decades)))));
  }
  return zoomed(fitted_axis(shown, margin, log), options, label);
}

class PlaneBuilder {
 public:
  PlaneBuilder(const Result& track, const DiagramOptions& options)
      : track_(track), options_(options), charts_(track.command == Command::chart) {}

  Figure build() {
    constexpr double height = 470;
    Figure figure{printable(options_.title.value_or(track_.model.name))};
    const auto [x, y] = axes();
    panel_ = panel_within(add_row(figure, height).front(), x, y);
    for (const Region& region : track_.unstable) {
      if (Polyline outline = in_view(region); !outline.empty()) panel_.shaded.push_back(std::move(outline));
    }
    for (const Region& region : track_.unknown) panel_.curves.push_back({in_view(region), unknown_pen, "not followed"});
    for (const Branch& branch : track_.branches) {
      add_curves(branch);
      if (options_.events) add_marks(branch);
    }
    figure.panels.push_back(std::move(panel_));
    const std::string subject =
        track_.orbit_kind() == ResultKind::response ? "a response" : fmt::format("mode {}", track_.options.mode);
    if (charts_ && !track_.pending) figure.legend.push_back({subject + " is unstable", region_pen});
    if (!track_.unknown.empty()) figure.legend.push_back({"not followed", unknown_pen});
    for (const auto& [order, entry] : legend_) figure.legend.push_back(entry);
    if (charts_ && track_.pending) figure.legend.push_back({"unfinished, and so not shaded"});
    if (const std::string fixed = parameter_values(track_); !fixed.empty()) figure.legend.push_back({fixed});
    return figure;
  }

 private:
  enum class Section { tracks, lines, events };

  [[nodiscard]] FrequencyUnit unit() const { return options_.unit.value_or(track_.options.unit); }
  [[nodiscard]] double factor(Parameter parameter) const {
    return parameter == Parameter::frequency ? in_rad_per_s(unit()) : 1;
  }
  [[nodiscard]] Spot spot(double first, double second) const {
    return {first / factor(track_.second_parameter), second / factor(track_.options.parameter)};
  }
  [[nodiscard]] Spot spot(const Point& point) const { return spot(point.second_parameter, point.parameter); }
  [[nodiscard]] std::string name(Parameter parameter) const {
    return printable(parameter_name(track_.model, parameter));
  }
  [[nodiscard]] std::string label(Parameter parameter) const {
    return parameter == Parameter::frequency ? fmt::format("frequency in {}", to_string(unit())) : name(parameter);
  }

  [[nodiscard]] std::pair<Axis, Axis> axes() const {
    constexpr double track_margin = 0.05;
    Extent across;
    Extent up;
    std::vector<double> starts;
    std::vector<double> tips;
    for (const Branch& branch : track_.branches) {
      Extent own;
      for (const Point& point : branch.points) {
        across.add(spot(point).x);
        up.add(spot(point).y);
        own.add(spot(point).y);
        if (!charts_) starts.push_back(spot(point).x);
      }
      if (charts_ && !branch.points.empty()) starts.push_back(spot(branch.points.front()).x);
      if (charts_) tips.push_back(own.max);
    }
    for (const std::size_t end : {0, 1}) {
      const Spot corner = spot(track_.second_range[end], end == 0 ? track_.options.from : track_.options.to);
      if (charts_) across.add(corner.x);
      if (charts_) up.add(corner.y);
    }
    const double margin = charts_ ? 0 : track_margin;
    return {plane_axis(across, starts, margin, options_.x, label(track_.second_parameter)),
            plane_axis(up, tips, margin, options_.y, label(track_.options.parameter))};
  }

  /// A closed outline, cut to the axes.
  [[nodiscard]] Polyline in_view(const Region& region) const {
    Polyline outline;
    for (const auto& [first, second] : region) outline.push_back(spot(first, second));
    for (const auto& [coordinate, axis] : {std::pair{&Spot::x, &panel_.x}, std::pair{&Spot::y, &panel_.y}})
      outline = cut_at(cut_at(outline, coordinate, axis->min, 1), coordinate, axis->max, -1);
    if (!outline.empty()) outline.push_back(outline.front());
    return outline;
  }

  /// A value of 0 has no place on a logarithmic axis, so a line to it is taken up to the axis's start.
  [[nodiscard]] Spot reachable(Spot end, Spot other) const {
    for (const auto& [coordinate, axis] : {std::pair{&Spot::x, &panel_.x}, std::pair{&Spot::y, &panel_.y}}) {
      if (axis->log && end.*coordinate <= 0 && other.*coordinate > axis->min)
        end = between(end, other, (axis->min - end.*coordinate) / (other.*coordinate - end.*coordinate));
    }
    return end;
  }

  void add_curves(const Branch& branch) {
    const EventType type = branch.tracked.value_or(TrackedEvent{}).type;
    const Symbol symbol = symbol_of(type);
    const std::vector<std::string> events = event_column(branch);
    const std::size_t first = panel_.curves.size();
    for (std::size_t i = 0; i + 1 < branch.points.size(); ++i) {
      Pen pen = track_pen(type);
      pen.dash = branch.points[events[i].empty() ? i : i + 1].stable ? Dash::solid : Dash::dashed;
      const Spot from = spot(branch.points[i]);
      const Spot to = spot(branch.points[i + 1]);
      if (panel_.curves.size() == first || panel_.curves.back().pen.dash != pen.dash) {
        panel_.curves.push_back(
            {{reachable(from, to)}, pen, std::string(symbol.name), type == EventType::grazing ? 1 : 2, branch.id});
      }
      panel_.curves.back().line.push_back(reachable(to, from));
      if (pen.dash == Dash::dashed)
        legend_[{Section::lines, 0}] = {"on an unstable orbit", Pen{"#333333", 1.5, pen.dash}};
    }
    if (branch.points.size() == 1 && panel_.shows(spot(branch.points[0])))
      panel_.marks.push_back(
          {spot(branch.points[0]), symbol.marker, track_pen(type).colour, "only point", {}, branch.id});
    legend_[{Section::tracks, static_cast<int>(type)}] = {std::string(symbol.name), track_pen(type)};
  }

  /// A chart shows its tracks' turns and grazings by itself, and has too many to mark.
  void add_marks(const Branch& branch) {
    constexpr Symbol turning_point{"turning point", {"square", 4, 3.4, 0.5, true}};
    const EventType type = branch.tracked.value_or(TrackedEvent{}).type;
    for (const Event& event : branch.events) {
      const Point& point = branch.points.at(static_cast<std::size_t>(event.point));
      const bool is_minor =
          event.turning || event.type == EventType::grazing || type == EventType::grazing || type == EventType::peak;
      if ((charts_ && is_minor) || !(options_.zoomable || panel_.shows(spot(point)))) continue;
      const Symbol symbol = event.turning ? turning_point : symbol_of(event.type);
      const std::string title = event.turning || event.type == EventType::cusp ? std::string(symbol.name)
                                                                               : fmt::format("meets a {}", symbol.name);
      panel_.marks.push_back({spot(point), symbol.marker, track_pen(type).colour, symbol.name,
                              fmt::format("{} at {} = {:.9g}, {} = {:.9g}", title, name(track_.second_parameter),
                                          spot(point).x, name(track_.options.parameter), spot(point).y),
                              branch.id, event.point});
      legend_[{Section::events, event.turning ? -1 : static_cast<int>(event.type)}] = {title, {}, symbol.marker};
    }
  }

  const Result& track_;
  const DiagramOptions& options_;
  bool charts_;
  Panel panel_;
  std::map<std::pair<Section, int>, LegendEntry> legend_;
};

/// That of a backbone is always its energy.
Parameter abscissa_of(const Result& track) {
  return track.orbit_kind() == ResultKind::backbone ? track.second_parameter : track.options.parameter;
}

}  // namespace

Figure track_diagram(const Result& track, const DiagramOptions& options) {
  validate(options, track);
  if (!options.quantity) return PlaneBuilder(track, options).build();
  DiagramOptions plain = options;
  plain.linear = false;
  plain.insets = false;
  return diagram(along(track, abscissa_of(track)), plain);
}

std::string track_csv(const Result& track) {
  const std::string table = diagram_csv(along(track, track.second_parameter));
  // The table of a response has its frequency anyway.
  const bool adds_value = track.options.parameter != Parameter::frequency;
  // Names in the heading may hold anything, so the rows are counted from the end.
  std::vector<std::string> rows;
  std::size_t end = table.size() - 1;
  // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot compile libstdc++'s reverse view
  for (auto branch = track.branches.rbegin(); branch != track.branches.rend(); ++branch) {
    for (auto point = branch->points.rbegin(); point != branch->points.rend(); ++point) {
      const std::size_t start = table.rfind('\n', end - 1);
      rows.push_back(fmt::format("{},{}{}", table.substr(start + 1, end - start - 1),
                                 branch->tracked.value_or(TrackedEvent{}).type,
                                 adds_value ? fmt::format(",{}", point->parameter) : ""));
      end = start;
    }
  }
  rows.push_back(fmt::format("{},tracked{}{}", table.substr(0, end), adds_value ? "," : "",
                             adds_value ? parameter_name(track.model, track.options.parameter) : ""));
  return fmt::format("{}\n", fmt::join(rows.rbegin(), rows.rend(), "\n"));
}

}  // namespace conetrace::plot
