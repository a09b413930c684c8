#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <utility>

#include "backbones.hpp"
#include "responses.hpp"
#include "space.hpp"
#include "tracks.hpp"

namespace conetrace::plot {

Symbol symbol_of(EventType type) {
  switch (type) {
    case EventType::fold:
      return {"fold", {"circle", 16, 3.4}};
    case EventType::grazing:
      return {"grazing", {"circle", 12, 1.9, 0, true}};
    case EventType::period_doubling:
      return {"period doubling", {"triangle-up", 3, 4.6}};
    case EventType::neimark_sacker:
      return {"Neimark–Sacker", {"diamond", 4, 4.3}};
    case EventType::branch_point:
      return {"branch point", {"square", 4, 4.2, 0.5}};
    case EventType::subharmonic:
      return {"subharmonic", {"triangle-down", 3, 4.6, 0.5}};
    case EventType::internal_resonance:
      return {"internal resonance", {"star", 5, 6, 0, true, 2.5}};
    case EventType::peak:
      return {"peak", {"triangle-up", 3, 3.4, 0, true}};
    case EventType::cusp:
      return {"cusp", {"diamond", 4, 4.3, 0, true}};
  }
  return {};
}

namespace {

constexpr Symbol stepped_over{"resonance stepped over", {"x-thin", 4, 3.8, 0.5, false, 0}};
constexpr Marker lone_point{"square", 4, 2.5, 0.5, true};
/// Without it, a row of gaps would read as the dashes of an unstable stretch.
constexpr Pen gap_pen{"#c0c0c0", 1.8, Dash::dotted};

/// Joins the neighbouring arcs that have the same `kind`.
template <typename Kind>
std::vector<Arc> joined_by(Kind Arc::*kind, std::vector<Arc> parts) {
  std::vector<Arc> runs;
  for (Arc& arc : parts) {
    if (runs.empty() || arc.gap || runs.back().gap || runs.back().*kind != arc.*kind) {
      runs.push_back(std::move(arc));
    } else {
      runs.back().line.insert(runs.back().line.end(), arc.line.begin() + 1, arc.line.end());
    }
  }
  return runs;
}

/// The spot at `share` of the length of a line, and that length.
std::pair<Spot, double> spot_along(const Polyline& line, double share) {
  std::vector<double> way{0};
  for (std::size_t i = 1; i < line.size(); ++i) way.push_back(way.back() + distance(line[i - 1], line[i]));
  const double wanted = share * way.back();
  const auto i = static_cast<std::size_t>(std::lower_bound(way.begin() + 1, way.end() - 1, wanted) - way.begin());
  return {between(line[i - 1], line[i], (wanted - way[i - 1]) / (way[i] - way[i - 1])), way.back()};
}

/// The frame of a detail on the page, large enough to be seen about its markers.
Box detail_frame(const Detail& detail, const Panel& panel) {
  constexpr double smallest = 16;
  const Spot low = panel.place({std::max(detail.x.min, panel.x.min), std::max(detail.y.min, panel.y.min)});
  const Spot high = panel.place({std::min(detail.x.max, panel.x.max), std::min(detail.y.max, panel.y.max)});
  return Box::around(between(low, high, 0.5), std::max(high.x - low.x, smallest), std::max(low.y - high.y, smallest));
}

/// All pieces of a mode share a colour and an entry in the legend, and so do all branches born on them.
std::vector<LegendEntry> mode_looks(const Result& result) {
  std::vector<LegendEntry> looks;
  for (const Branch& branch : result.branches) {
    const bool born = branch.origin.mode == 0;
    const std::string_view kind = branch.origin.searched ? "searched, like " : born ? "born on " : "";
    looks.push_back(
        {fmt::format("{}mode {}", kind, branch.family), Pen{colour(branch.family - 1, born), born ? 1.4 : 1.8}});
  }
  return looks;
}

Polyline line_of(const Guide& guide, const Panel& panel, const DiagramOptions& options) {
  if (const Level* level = std::get_if<Level>(&guide.line)) {
    return level->upright ? Polyline{{level->value, panel.y.min}, {level->value, panel.y.max}}
                          : Polyline{{panel.x.min, level->value}, {panel.x.max, level->value}};
  }
  Polyline line;
  for (const Arc& arc : arcs(std::get<Branch>(guide.line), panel, options)) {
    line.insert(line.end(), arc.line.begin() + (line.empty() ? 0 : 1), arc.line.end());
  }
  return line;
}

class DiagramBuilder {
 public:
  DiagramBuilder(const Result& result, const DiagramOptions& options, const Legend& legend)
      : result_(result),
        options_(options),
        guides_(legend.guides),
        remarks_(legend.remarks),
        forced_(result.kind == ResultKind::response),
        looks_(legend.looks),
        figure_{printable(options.title.value_or(result.model.name))} {}

  Figure build() {
    stack_panels();
    std::size_t unmarked = 0;
    // From the bottom, so that the lowest mode has the first of the insets.
    std::for_each(figure_.panels.rbegin(), figure_.panels.rend(), [&](Panel& panel) {
      unmarked += fill(panel, options_.zoomable);
      Space space(panel);
      if (options_.insets) plan_insets(panel, space);
      label(panel, space);
    });
    add_insets();
    for (const auto& [order, entry] : legend_) figure_.legend.push_back(entry);
    const auto remark = [&](bool needed, std::string text) {
      if (needed) figure_.legend.push_back({std::move(text)});
    };
    remark(!forced_ && !legend_.empty(), "k: crossings in a period");
    remark(figure_.panels[0].y.label == text_of(options_.shown()).multiplied_label,
           "m: cycles of the mode in a period");
    for (const std::string& text : remarks_) remark(!text.empty(), text);
    remark(unmarked > 0, fmt::format("{} crowded events are not marked at this scale", unmarked));
    return std::move(figure_);
  }

 private:
  enum class Section { families, lines, guides, events };

  struct PlannedInset {
    Detail detail;
    std::string letter;
    std::optional<Box> area;  ///< None if it goes below the panels
  };

  [[nodiscard]] const LegendEntry& look_of(const Branch& branch) const {
    return looks_[static_cast<std::size_t>(&branch - result_.branches.data())];
  }
  [[nodiscard]] Pen pen_of(const Branch& branch) const { return look_of(branch).pen.value_or(Pen{}); }

  /// A panel for each band, one above the other and with their left edges in line. One with many events is taller.
  void stack_panels() {
    constexpr double single_height = 470;
    constexpr double least_height = 165;
    constexpr double height_an_event = 6;
    constexpr double most_height = 340;
    constexpr double label_height = 23;
    std::vector<Level> levels;
    for (const Guide& guide : guides_) {
      if (const Level* level = std::get_if<Level>(&guide.line)) levels.push_back(*level);
    }
    const Axis x = parameter_axis(result_, options_, levels);
    const std::vector<Axis> bands = quantity_bands(result_, options_, x, levels);
    double margin = 0;
    for (const Axis& y : bands) {
      const bool last = &y == &bands.back();
      const auto events = static_cast<double>(marks_in({{0, 0, 100, 100}, x, y}, false).size());
      const double height = std::min(least_height + height_an_event * events, most_height) + (last ? label_height : 0);
      const Box area = add_row(figure_, bands.size() == 1 ? single_height : height).front();
      figure_.panels.push_back(panel_within(area, last ? x : Axis{x.min, x.max, x.log}, y));
      margin = std::max(margin, figure_.panels.back().margin);
    }
    for (Panel& panel : figure_.panels) panel.box.left += margin - std::exchange(panel.margin, margin);
  }

  /// The marks of the events in view, or of `all`, in the order of the branches.
  std::vector<Mark> marks_in(const Panel& panel, bool all) {
    std::vector<Mark> marks;
    for (const Branch& branch : result_.branches) {
      for (const Event& event : branch.events) {
        // Where a branch ends on another, that one's event says what happens there.
        const bool joining = branch.end == End::joined_branch && branch.joins &&
                             event.point + 1 == std::ssize(branch.points) && event.type == EventType::branch_point;
        const Spot spot = diagram_spot(branch, static_cast<std::size_t>(event.point), options_);
        if (joining || !options_.events || !(all || panel.shows(spot))) continue;
        const Symbol symbol = event.followed ? symbol_of(event.type) : stepped_over;
        marks.push_back({spot, symbol.marker, pen_of(branch).colour, symbol.name,
                         fmt::format("{} at {} = {:.9g}", symbol.name,
                                     printable(parameter_name(result_.model, result_.options.parameter)),
                                     options_.against ? branch.points[event.point].energy : spot.x),
                         branch.id, event.point});
        legend_[{Section::events, 2 * static_cast<int>(event.type) + (event.followed ? 0 : 1)}] = {
            std::string(symbol.name), {}, symbol.marker};
      }
    }
    return marks;
  }

  void add_curves(Panel& panel, const Branch& branch, bool all) {
    const bool born = forced_ ? branch.origin.branch >= 0 : branch.origin.mode == 0;
    const LegendEntry& family = look_of(branch);
    const Pen pen = pen_of(branch);
    const std::size_t before = panel.curves.size() + panel.marks.size();
    for (Arc& run : joined_by(&Arc::stable, arcs(branch, panel, options_))) {
      if (!all && visible_parts(panel, run.line).empty()) continue;
      if (pen.dash != Dash::solid) {
        panel.curves.push_back({std::move(run.line), pen, family.label, 3, branch.id});
        continue;
      }
      const Dash dash = run.gap ? gap_pen.dash : run.stable ? Dash::solid : Dash::dashed;
      const LegendEntry kind = run.gap ? LegendEntry{"not traced", gap_pen}
                                       : LegendEntry{run.stable ? "stable" : "unstable", Pen{"#333333", 1.5, dash}};
      legend_[{Section::lines, static_cast<int>(dash)}] = kind;
      panel.curves.push_back(
          run.gap ? Curve{std::move(run.line), gap_pen, kind.label}
                  : Curve{std::move(run.line), {pen.colour, pen.width, dash}, family.label, born ? 1 : 2, branch.id});
    }
    if (branch.points.size() == 1 && (all || panel.shows(diagram_spot(branch, 0, options_)))) {
      panel.marks.push_back({diagram_spot(branch, 0, options_), lone_point, pen.colour, "only point", {}, branch.id});
    }
    if (panel.curves.size() + panel.marks.size() > before) {
      const auto first_alike = std::ranges::find(looks_, family.label, &LegendEntry::label) - looks_.begin();
      const int rank = forced_ ? 0 : 3 * branch.family + (born ? 1 : 0) + (branch.origin.searched ? 1 : 0);
      legend_[{Section::families, rank * static_cast<int>(looks_.size()) + static_cast<int>(first_alike)}] = family;
    }
  }

  /// Adds the curves and the marks, and returns how many events are left out. An undamped structure has hundreds of
  /// windows and tongues far narrower than a marker, which would bury the curve.
  std::size_t fill(Panel& panel, bool all) {
    constexpr std::size_t most_marks = 120;
    const std::vector<Mark> marks = marks_in(panel, all);
    const std::string_view grazing = symbol_of(EventType::grazing).name;
    // Of a response, all but the grazings stay: on every branch if they are few, or else on the first.
    const auto are_few = [&](int last_branch) {
      const auto counts = [&](const Mark& mark) { return mark.name != grazing && mark.branch <= last_branch; };
      return std::cmp_less_equal(std::ranges::count_if(marks, counts), most_marks);
    };
    const int branches = static_cast<int>(result_.branches.size());
    const int spared = are_few(branches) ? branches : are_few(0) ? 0 : -1;
    // Last first, so that a parent's lie on top.
    for (std::size_t i = marks.size(); i-- > 0;) {
      const auto touches = [&](std::size_t j) {
        return j < marks.size() && distance(panel.place(marks[i].at), panel.place(marks[j].at)) < marker_room;
      };
      const bool vital = forced_ ? marks[i].branch <= spared && marks[i].name != grazing
                                 : marks[i].name == symbol_of(EventType::internal_resonance).name;
      const bool alone = !touches(i + 1) && !touches(i - 1) && marks[i].name != stepped_over.name;
      if (all || marks.size() <= most_marks || vital || alone) panel.marks.push_back(marks[i]);
    }
    const std::size_t unmarked = marks.size() - panel.marks.size();
    // Open markers would hide the filled ones.
    std::ranges::stable_sort(panel.marks, {}, [](const Mark& one) { return one.marker.solid ? one.marker.radius : 0; });
    for (const Branch& branch : result_.branches) add_curves(panel, branch, all);
    for (const Guide& guide : guides_) {
      Polyline line = line_of(guide, panel, options_);
      if (line.empty() || (!all && visible_parts(panel, line).empty())) continue;
      const auto first_alike = std::ranges::find(guides_, guide.name, &Guide::name) - guides_.begin();
      legend_[{Section::guides, static_cast<int>(first_alike)}] = {guide.name, guide.pen};
      panel.curves.push_back({std::move(line), guide.pen, guide.name, -1});
    }
    return unmarked;
  }

  /// Writes the ratios of junctions and the crossing counts, wherever there is room.
  void label(const Panel& panel, Space& space) const {
    constexpr int most_stepped_over = 12;
    if (forced_) return;
    const double size = std::max(9.0, panel.font_size - 2);
    label_ratios(panel, space, true, size + 1);
    for (const Branch& branch : result_.branches) {
      const std::string_view ink = branch.origin.mode == 0 ? aid_colour : pen_of(branch).colour;
      for (const Arc& run : joined_by(&Arc::crossings, arcs(branch, panel, options_))) {
        if (!run.gap) label_along(panel, space, run.line, {{}, {}, fmt::format("k={}", run.crossings), size, ink});
      }
    }
    const auto count = std::ranges::count(panel.marks, stepped_over.name, &Mark::name);
    if (count > 0 && count <= most_stepped_over) label_ratios(panel, space, false, size);
  }

  void label_ratios(const Panel& panel, Space& space, bool followed, double size) const {
    std::vector<Label> written;
    for (const Branch& branch : result_.branches) {
      for (const Event& event : branch.events) {
        const Spot spot = diagram_spot(branch, static_cast<std::size_t>(event.point), options_);
        if (event.type != EventType::internal_resonance || event.followed != followed || !panel.shows(spot)) continue;
        Label ratio{spot, {}, fmt::format("{}:{}", event.ratio[0], event.ratio[1]), size};
        // Mirror images, and the branches that meet at a junction, have it at one spot.
        const auto is_same = [&](const Label& other) {
          return other.text == ratio.text && distance(panel.place(other.at), panel.place(spot)) < 1;
        };
        if (std::ranges::any_of(written, is_same)) continue;
        written.push_back(ratio);
        if (!followed) ratio.colour = aid_colour;
        for (const double gap : {8.0, 16.0, 26.0, 38.0}) {
          if (space.write_beside(ratio, gap) || !followed) break;
          ratio.leader = true;
        }
      }
    }
  }

  static void label_along(const Panel& panel, Space& space, const Polyline& data, Label label) {
    constexpr double shortest_labelled = 16;
    for (const Polyline& line : visible_parts(panel, data)) {
      for (const double share : {0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8}) {
        const auto [spot, length] = spot_along(line, share);
        label.at = panel.data_at(spot);
        if (length < shortest_labelled || space.write_beside(label, 4)) break;
      }
    }
  }

  /// Frames the details and finds room for their insets. A tongue gets one even if there is no room in the panel.
  void plan_insets(Panel& panel, Space& space) {
    constexpr std::size_t most_insets = 4;
    constexpr double label_room = 22;
    constexpr double clearance = 10;
    const std::vector<Detail> details = find_details(result_, options_, panel);
    Space kept_clear = space;
    for (const Detail& detail : details) kept_clear.take(detail_frame(detail, panel).grown(label_room));
    for (const Detail& detail : details) {
      const Box frame = detail_frame(detail, panel);
      std::optional<Box> area = kept_clear.free_nearest(frame.centre(), 310, 190);
      if (!area) area = kept_clear.free_nearest(frame.centre(), 266, 164);
      if (planned_.size() == most_insets || (!area && !detail.tongue)) break;
      if (area) {
        area = area->grown(-clearance);
        kept_clear.take(*area);
        space.take(*area);
      }
      planned_.push_back({detail, fmt::format("({:c})", 'a' + static_cast<int>(planned_.size())), area});
      Polyline outline = frame.outline();
      space.take(outline);
      for (Spot& spot : outline) spot = panel.data_at(spot);
      panel.curves.push_back({outline, {aid_colour, 0.7}});
      space.write_near({panel.data_at({frame.centre().x, frame.bottom}), {}, planned_.back().letter});
    }
  }

  void add_insets() {
    constexpr double row_height = 200;
    constexpr double overhang = 12;
    auto unplaced = std::ranges::count_if(planned_, [](const PlannedInset& inset) { return !inset.area; });
    std::vector<Box> below;
    for (const auto& [detail, letter, place] : planned_) {
      if (!place && below.empty()) below = add_row(figure_, row_height, unplaced > 1 ? 2 : 1);
      const Box area = place ? *place : below.front();
      if (!place) below.erase(below.begin());
      unplaced -= place ? 0 : 1;
      Panel& inset = figure_.insets.emplace_back(panel_within(
          {area.left, area.top + overhang + 2, area.right - overhang, area.bottom}, detail.x, detail.y, 9.5));
      inset.title = letter;
      fill(inset, false);
      Space space(inset);
      label(inset, space);
    }
  }

  const Result& result_;
  const DiagramOptions& options_;
  const std::vector<Guide>& guides_;
  const std::vector<std::string>& remarks_;
  bool forced_;
  const std::vector<LegendEntry>& looks_;
  Figure figure_;
  std::map<std::pair<Section, int>, LegendEntry> legend_;
  std::vector<PlannedInset> planned_;
};

}  // namespace

Figure diagram_of(const Result& drawn, const DiagramOptions& options, const Legend& legend) {
  return DiagramBuilder(drawn, options, legend).build();
}

Figure diagram(const Result& result, const DiagramOptions& options) {
  const bool behind = options.linear && text_of(options.quantity.value_or(Quantity::amplitude)).of_output;
  return diagram(result, options, behind ? linear_responses(result) : LinearResponses{});
}

Figure diagram(const Result& result, DiagramOptions options, const LinearResponses& linear) {
  if (result.kind == ResultKind::track) return track_diagram(result, options);
  validate(options, result);
  if (result.kind == ResultKind::response) {
    options.quantity = options.quantity.value_or(Quantity::amplitude);
    const Result drawn = drawn_response(result, options);
    return diagram_of(drawn, options,
                      {response_looks(drawn), linear_guides(linear, options), {parameter_values(drawn)}});
  }
  Legend legend{.looks = mode_looks(result), .remarks = {parameter_values(result)}};
  if (result.kind != ResultKind::backbone) return diagram_of(result, options, legend);
  options = backbone_options(result, options);
  const Result drawn = drawn_backbone(result, options);
  legend.guides = limit_guides(drawn, options);
  return diagram_of(drawn, options, legend);
}

}  // namespace conetrace::plot
