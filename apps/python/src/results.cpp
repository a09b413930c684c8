#include <algorithm>
#include <functional>

#include "bindings.hpp"
#include "conetrace/result_file.hpp"
#include "convert.hpp"
#include "plot/overlay.hpp"
#include "reduction_report.hpp"
#include "summary.hpp"

namespace conetrace::python {
namespace {

nb::dict options_fields(const Result& result) {
  const Options& options = result.options;
  nb::dict fields;
  fields["mode"] = options.mode;
  fields["modes"] = options.modes;
  fields["parameter"] = to_text(parameter_name(result.model, options.parameter));
  fields["from_"] = options.from;
  fields["to"] = options.to;
  fields["at"] = options.at;
  fields["max_order"] = options.max_order;
  fields["max_period"] = options.max_period;
  fields["max_step"] = options.max_step;
  fields["max_points"] = options.max_points;
  fields["max_detour"] = options.max_detour;
  fields["depth"] = options.depth;
  if (result.kind == ResultKind::response) {
    for (const char* key : {"mode", "modes", "max_order", "max_detour"}) nb::del(fields[key]);
    fields["search"] = options.search;
  }
  if (result.orbit_kind() == ResultKind::backbone) fields["damped"] = options.damped;
  if (result.kind == ResultKind::backbone) {
    for (const char* key : {"modes", "max_detour"}) nb::del(fields[key]);
  }
  if (result.kind == ResultKind::track) {
    fields["second_parameter"] = to_text(parameter_name(result.model, result.second_parameter));
    fields["second_range"] = nb::make_tuple(result.second_range[0], result.second_range[1]);
  }
  if (result.orbit_kind() != ResultKind::cone) fields["unit"] = to_string(options.unit);
  return fields;
}

nb::dict event_fields(const Event& event, const Model& model) {
  const auto pair = [](const std::array<int, 2>& values) { return nb::make_tuple(values[0], values[1]); };
  nb::dict fields;
  fields["type"] = to_string(event.type);
  fields["point"] = event.point;
  fields["parameter"] = event.parameter;
  fields["omega"] = event.omega;
  fields["bracket"] = event.bracket;
  if (event.type == EventType::grazing) fields["crossings"] = pair(event.crossings);
  if (event.type == EventType::peak) fields["output"] = to_text(model.outputs.at(event.output).name);
  if (event.turning) fields["turning"] = true;
  if (event.type == EventType::subharmonic) fields["period_multiple"] = event.period_multiple;
  if (event.type == EventType::internal_resonance) {
    fields["modes"] = pair(event.modes);
    fields["ratio"] = pair(event.ratio);
    fields["followed"] = event.followed;
  }
  return fields;
}

nb::tuple limit_fields(const LimitCone& limit) {
  return nb::make_tuple(limit.omega, limit.crossings, limit.stable, limit.mode == 0 ? nb::none() : nb::cast(limit.mode),
                        limit.period_multiple, limit.damping_ratio);
}

nb::tuple tracked_fields(const TrackedEvent& tracked, const Model& model) {
  const auto index = [](int value) { return value < 0 ? nb::none() : nb::cast(value); };
  return nb::make_tuple(to_string(tracked.type),
                        tracked.output < 0 ? nb::none() : nb::object(to_text(model.outputs.at(tracked.output).name)),
                        index(tracked.branch), index(tracked.event));
}

/// An array with a row for each corner, for each region.
nb::list region_arrays(const std::vector<Region>& regions) {
  nb::list list;
  for (const Region& region : regions) {
    Matrix corners(std::ssize(region), 2);
    for (Eigen::Index row = 0; const auto& [first, second] : region) corners.row(row++) << first, second;
    list.append(to_array(std::move(corners)));
  }
  return list;
}

nb::dict branch_fields(const Result& result, std::size_t id) {
  const Branch& branch = result.branches.at(id);
  nb::dict origin;
  if (branch.origin.mode != 0) origin["mode"] = branch.origin.mode;
  if (branch.origin.branch >= 0) {
    origin["branch"] = branch.origin.branch;
    origin["event"] = branch.origin.event;
  }
  if (branch.origin.after >= 0) origin["after"] = branch.origin.after;
  if (branch.origin.searched) origin["searched"] = true;
  nb::dict work;
  work["steps"] = branch.work.steps;
  work["rejected_steps"] = branch.work.rejected_steps;
  work["newton_iterations"] = branch.work.newton_iterations;
  work["flows"] = branch.work.flows;
  work["zones"] = branch.work.zones;
  nb::list notes;
  for (const std::string& note : branch.notes) notes.append(to_text(note));
  nb::list events;
  for (const Event& event : branch.events) events.append(event_fields(event, result.model));

  nb::dict fields;
  fields["origin"] = origin;
  fields["family"] = branch.family;
  fields["period_multiple"] = branch.period_multiple;
  fields["end"] = to_string(branch.end);
  fields["joins"] = branch.joins ? nb::object(nb::make_tuple(branch.joins->branch, branch.joins->point)) : nb::none();
  fields["notes"] = nb::tuple(notes);
  fields["events"] = events;
  fields["work"] = work;
  fields["limit"] = branch.limit ? nb::object(limit_fields(*branch.limit)) : nb::none();
  if (branch.tracked) {
    fields["tracked"] = tracked_fields(*branch.tracked, result.model);
    nb::list values;
    for (const Point& point : branch.points) values.append(point.second_parameter);
    fields["second_parameter"] = values;
  }
  nb::list repeats;
  for (const Point& point : branch.points) repeats.append(point.repeats);
  fields["repeats"] = repeats;
  return fields;
}

/// A row for each point: its eight numbers, and then the real and imaginary part of each eigenvalue.
nb::object point_table(const Result& result, std::size_t id) {
  constexpr Eigen::Index numbers = 8;
  const std::vector<Point>& points = result.branches.at(id).points;
  Eigen::Index width = 2 * result.model.mass.rows() - 2;
  for (const Point& point : points) width = std::max<Eigen::Index>(width, std::ssize(point.attractivity));
  Matrix table = Matrix::Constant(std::ssize(points), numbers + 2 * width, std::numeric_limits<double>::quiet_NaN());
  for (Eigen::Index row = 0; const Point& point : points) {
    Eigen::Index column = 0;
    for (const double value : {point.parameter, point.period, point.omega, point.mu, point.residual,
                               1.0 * point.crossings, point.stable ? 1.0 : 0.0, point.attractive ? 1.0 : 0.0}) {
      table(row, column++) = value;
    }
    for (const std::complex<double>& eigenvalue : point.attractivity) {
      table(row, column++) = eigenvalue.real();
      table(row, column++) = eigenvalue.imag();
    }
    ++row;
  }
  return to_array(std::move(table));
}

/// A row for each point, from a function that gives its numbers. Short rows are filled with NaN.
template <typename Curve, typename Numbers>
nb::object rows_by_point(const Curve& curve, const Numbers& numbers) {
  Matrix table(std::ssize(curve.points), 0);
  for (Eigen::Index row = 0; const auto& point : curve.points) {
    const std::vector<double> values = numbers(point);
    if (std::ssize(values) > table.cols()) {
      table.conservativeResizeLike(
          Matrix::Constant(table.rows(), std::ssize(values), std::numeric_limits<double>::quiet_NaN()));
    }
    std::ranges::copy(values, table.row(row++).begin());
  }
  return to_array(std::move(table));
}

/// An output has its minimum, its maximum and then its harmonics in a row.
template <typename Curve>
nb::dict output_tables(const Model& model, const Curve& curve) {
  nb::dict outputs;
  for (std::size_t i = 0; i < model.outputs.size(); ++i) {
    outputs[to_text(model.outputs[i].name)] = rows_by_point(curve, [i](const auto& point) {
      const OutputMotion& output = point.outputs.at(i);
      std::vector<double> values = output.harmonics;
      values.insert(values.begin(), {output.min, output.max});
      return values;
    });
  }
  return outputs;
}

/// The keys that cones do not have.
nb::dict response_fields(const Result& result, std::size_t id) {
  const Branch& branch = result.branches.at(id);
  nb::dict fields;
  for (const auto& [key, member] : {std::pair{"frequency", &Point::frequency},
                                    {"energy", &Point::energy},
                                    {"damping_ratio", &Point::damping_ratio},
                                    {"resonance_force", &Point::resonance_force}}) {
    fields[key] = rows_by_point(branch, [which = member](const Point& point) { return std::vector{point.*which}; });
  }
  fields["state"] = rows_by_point(
      branch, [](const Point& point) { return std::vector<double>(point.state.begin(), point.state.end()); });
  fields["contact_forces"] = rows_by_point(branch, [](const Point& point) { return point.contact_forces; });
  fields["multipliers"] = rows_by_point(branch, [](const Point& point) {
    std::vector<double> parts;
    for (const auto& value : point.multipliers) parts.insert(parts.end(), {value.real(), value.imag()});
    return parts;
  });
  fields["outputs"] = output_tables(result.model, branch);
  return fields;
}

/// The fields of each curve, and the warnings.
nb::tuple predicted_curves(const Result& result, const nb::dict& arguments) {
  std::vector<double> forces;
  int branch = 0;
  read(arguments, "force", forces);
  read(arguments, "branch", branch);
  const std::vector<ResonanceCurve> curves = without_gil([&] { return predict(result, forces, branch); });
  nb::list list;
  for (const ResonanceCurve& curve : curves) {
    nb::list peaks;
    for (std::size_t i = 0; i < curve.points.size(); ++i) {
      if (curve.points[i].peak) peaks.append(i);
    }
    nb::dict fields;
    fields["force"] = curve.force;
    fields["isolated"] = curve.isolated;
    fields["complete"] = curve.complete;
    fields["peaks"] = nb::tuple(peaks);
    fields["table"] = rows_by_point(curve, [](const PredictedPoint& point) {
      return std::vector{point.frequency, point.energy, point.lag};
    });
    fields["outputs"] = output_tables(result.model, curve);
    list.append(fields);
  }
  return nb::make_tuple(list, plot::prediction_shortfalls(result, curves));
}

nb::list shortfalls(const Result& result, std::size_t first_branch) {
  nb::list list;
  bool cut_off = false;
  for (std::size_t id = first_branch; id < result.branches.size(); ++id) {
    if (result.branches[id].end == End::interrupted && std::exchange(cut_off, true)) continue;
    const std::string text = cli::describe_shortfall(result, result.branches[id]);
    if (!text.empty()) list.append(to_text(text));
  }
  if (result.pending && !cut_off && first_branch == 0) list.append("the result is unfinished: resume goes on from it");
  for (const std::string& text : cli::describe_missing_modes(result)) list.append(to_text(text));
  return list;
}

/// `original` is the model that the result came from. A result that went through a file has lost its larger basis.
std::vector<std::string> result_reduction_warnings(Result result, const Model& original) {
  if (result.model.mass.rows() == original.mass.rows()) result.model.reduction = original.reduction;
  return cli::report_reduction(result).warnings;
}

std::vector<std::string> event_names(const Result& result, std::size_t id) {
  std::vector<std::string> names;
  for (const Event& event : result.branches.at(id).events) {
    const std::string remark = event.type == EventType::peak
                                   ? plot::printable(result.model.outputs.at(event.output).name)
                                   : cli::event_remark(event);
    names.push_back(std::string(plot::symbol_of(event.type).name) + (remark.empty() ? "" : " (" + remark + ")"));
  }
  return names;
}

const Point& point_of(const Result& result, std::size_t branch, std::size_t point) {
  return result.branches.at(branch).points.at(point);
}

}  // namespace

void bind_results(nb::module_& module) {
  nb::class_<Result>(module, "Result")
      .def("model", [](const Result& result) { return result.model; })
      .def("model_at", [](const Result& result, std::size_t branch,
                          std::size_t point) { return result.model_at(point_of(result, branch, point)); })
      .def("options", options_fields)
      .def("complete", &Result::complete)
      .def("modes_not_found", &Result::modes_not_found)
      .def("branch_count", [](const Result& result) { return result.branches.size(); })
      .def("branch", branch_fields)
      .def("points", point_table)
      .def("responses", response_fields)
      .def("kind", [](const Result& result) { return to_string(result.kind); })
      .def("orbit_kind", [](const Result& result) { return to_string(result.orbit_kind()); })
      .def("notes", [](const Result& result) { return result.notes; })
      .def("unstable", [](const Result& result) { return region_arrays(result.unstable); })
      .def("unknown", [](const Result& result) { return region_arrays(result.unknown); })
      .def("rays", [](const Result& result, std::size_t branch,
                      std::size_t point) { return rays_of(point_of(result, branch, point)); })
      .def("segments", [](const Result& result, std::size_t branch,
                          std::size_t point) { return to_list(point_of(result, branch, point).segments); })
      .def("shortfalls", shortfalls)
      .def("is_reduced", [](const Result& result) { return result.model.reduction.has_value(); })
      .def("reduction_warnings", result_reduction_warnings, WithoutGil())
      .def("describe",
           [](const Result& result) {
             const bool charts = result.command == Command::chart;
             return to_text(cli::describe_model(result) +
                            (charts ? cli::describe_chart(result) : cli::describe_tree(result)));
           })
      .def("describe_branch",
           [](const Result& result, std::size_t id) {
             return to_text(cli::describe_branch(result, result.branches.at(id)));
           })
      .def("event_names", event_names)
      .def(
          "save", [](const Result& result, const std::filesystem::path& path) { save(result, path); }, WithoutGil())
      .def(
          "to_json", [](const Result& result) { return to_json(result); }, WithoutGil());
  module.def("in_rad_per_s", [](std::string_view unit) { return in_rad_per_s(frequency_unit_named(unit)); });
  module.def("predict", predicted_curves);
  module.def("load_result", load, WithoutGil());
  module.def(
      "result_from_json", [](std::string text) { return result_from_json(std::move(text)); }, WithoutGil());
}

}  // namespace conetrace::python
