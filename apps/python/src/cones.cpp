#include "bindings.hpp"
#include "conetrace/animation.hpp"
#include "conetrace/cone_file.hpp"
#include "conetrace/reduction_error.hpp"
#include "conetrace/response.hpp"
#include "plot/diagram.hpp"
#include "plot/motions.hpp"
#include "reduction_report.hpp"
#include "watch.hpp"

namespace conetrace::python {
namespace {

ConeOptions cone_options_from(const nb::dict& arguments, const Model& model) {
  ConeOptions options;
  std::string style(to_string(options.style));
  read(arguments, "style", style);
  options.style = style_named(style);
  read(arguments, "harmonics", options.harmonics);
  read(arguments, "tolerance", options.tolerance);
  if (arguments.contains("master")) {
    options.master = recovery_matrix(model, {parse_dof(nb::cast<std::string>(arguments["master"]))}).row(0);
  }
  return options;
}

ReducedModel cone_of_mode(Model model, const nb::dict& arguments, nb::handle show) {
  ConeOptions options = cone_options_from(arguments, model);
  int mode = 1;
  read(arguments, "mode", mode);
  Watch watch(show);
  const auto observer = [&](const Progress& now) {
    watch.look_in([&] { return fmt::format("on the way to the cone: {} points", now.points); });
    return true;
  };
  const Cone found = without_gil([&] { return find_cone_on_sufficient_basis(model, mode, observer); });
  // The basis may have grown.
  options = cone_options_from(arguments, model);
  return without_gil([&] { return cone(model, found, options); });
}

ReducedModel cone_of_point(const Model& model, const Result& result, std::size_t branch, std::size_t point,
                           const nb::dict& arguments) {
  const ConeOptions options = cone_options_from(arguments, model);
  return without_gil([&] { return cone(model, result.branches.at(branch).points.at(point), options); });
}

nb::dict cone_fields(const ReducedModel& reduced) {
  const Cone& cone = reduced.cone;
  nb::list attractivity;
  for (const auto& value : cone.attractivity) attractivity.append(nb::make_tuple(value.real(), value.imag()));
  nb::dict fields;
  fields["period"] = cone.period;
  fields["omega"] = cone.omega;
  fields["mu"] = cone.mu;
  fields["hz"] = plot::value_of(plot::Quantity::hz, cone);
  fields["damping_ratio"] = plot::value_of(plot::Quantity::damping_ratio, cone);
  fields["crossings"] = cone.crossings;
  fields["rays"] = rays_of(cone);
  fields["segments"] = to_list(cone.segments);
  fields["attractivity"] = attractivity;
  fields["stable"] = cone.stable;
  fields["attractive"] = cone.attractive;
  fields["residual"] = cone.residual;
  fields["style"] = to_string(reduced.style);
  fields["length"] = reduced.length;
  fields["error"] = reduced.error;
  fields["motion_error"] = reduced.motion_error;
  fields["phase_range"] = reduced.phase_range();
  fields["harmonics"] = reduced.fourier.size() == 0 ? nb::none() : nb::cast(reduced.fourier.cols() / 2);
  return fields;
}

/// `original` is the model that the cone came from. A cone that went through a file has lost its larger basis.
std::vector<std::string> cone_reduction_warnings(const ReducedModel& reduced, Model original) {
  if (original.mass.rows() != reduced.model.mass.rows()) original = reduced.model;
  original.parameters = reduced.model.parameters;
  return cli::report_reduction(original, reduced.cone).warnings;
}

/// A row for each phase: the growth, the speed, and the point of the generating curve.
nb::object sample_curve(const ReducedModel& reduced, const ArrayOf<double>& phases) {
  Matrix rows(phases.size(), 2 + 2 * reduced.model.mass.rows());
  for (Eigen::Index i = 0; i < rows.rows(); ++i) {
    const auto [growth, speed] = reduced.rates(phases(i));
    rows(i, 0) = growth;
    rows(i, 1) = speed;
    rows.row(i).tail(rows.cols() - 2) = reduced.point(phases(i));
  }
  return to_array(std::move(rows));
}

nb::object lift_pairs(const ReducedModel& reduced, const Table& pairs) {
  Matrix rows(pairs.shape(0), 2 * reduced.model.mass.rows());
  for (Eigen::Index i = 0; i < rows.rows(); ++i) rows.row(i) = reduced.lift(pairs(i, 0), pairs(i, 1));
  return to_array(std::move(rows));
}

/// `(time, states, segments, (outputs, contact_forces, frequency))`.
nb::tuple motion_fields(Trajectory trajectory) {
  return nb::make_tuple(
      to_flat_array(trajectory.time), to_array(std::move(trajectory.states)), to_list(trajectory.segments),
      nb::make_tuple(to_array(std::move(trajectory.outputs)), to_array(std::move(trajectory.contact_forces)),
                     to_flat_array(trajectory.frequency)));
}

nb::tuple simulated(const nb::dict& arguments, nb::handle show,
                    const std::function<Trajectory(const SimulateOptions&)>& compute) {
  SimulateOptions options;
  read(arguments, "duration", options.duration);
  read(arguments, "samples", options.samples);
  read(arguments, "radius", options.radius);
  read(arguments, "phase", options.phase);
  read(arguments, "sweep_to", options.sweep_to);
  options.full = arguments.contains("full") && nb::cast<bool>(arguments["full"]);
  Watch watch(show);
  options.progress = [&] { watch.look_in([] { return "simulating"; }); };
  return motion_fields(without_gil([&] { return compute(options); }));
}

void save_vtk(const ReducedModel& reduced, const std::filesystem::path& path, const std::filesystem::path& model_file,
              const nb::dict& arguments, nb::handle show) {
  Watch watch(show);
  AnimationOptions options{.model_file = model_file, .loading = watch.load_options(1)};
  read(arguments, "frames", options.frames);
  read(arguments, "amplitude", options.amplitude);
  without_gil([&] { save_animation(reduced.model, reduced.cone, path, options); });
}

}  // namespace

void bind_cones(nb::module_& module) {
  nb::class_<ReducedModel>(module, "Cone")
      .def("model", [](const ReducedModel& reduced) { return reduced.model; })
      .def("fields", cone_fields)
      .def("reduction_warnings", cone_reduction_warnings, WithoutGil())
      .def("sample", sample_curve)
      .def("lift", lift_pairs)
      .def("save_vtk", save_vtk)
      .def("simulate",
           [](const ReducedModel& reduced, const nb::dict& arguments, nb::handle show) {
             return simulated(arguments, show,
                              [&](const SimulateOptions& options) { return simulate(reduced, options); });
           })
      .def(
          "save", [](const ReducedModel& reduced, const std::filesystem::path& path) { save(reduced, path); },
          WithoutGil())
      .def(
          "to_json", [](const ReducedModel& reduced) { return to_json(reduced); }, WithoutGil());
  module.def("cone_of_mode", cone_of_mode);
  module.def("cone_of_point", cone_of_point);
  module.def("load_cone", load_cone, WithoutGil());
  module.def(
      "cone_from_json", [](std::string text) { return cone_from_json(std::move(text)); }, WithoutGil());
  module.def("simulate", [](const Model& model, const ArrayOf<double>& state, const nb::dict& arguments,
                            nb::handle show) {
    const Vector start = to_vector(state);
    return simulated(arguments, show, [&](const SimulateOptions& options) { return simulate(model, start, options); });
  });
  module.def("time_history", [](const Result& result, std::size_t branch, std::size_t point, int samples) {
    const Point& chosen = result.branches.at(branch).points.at(point);
    return motion_fields(without_gil([&] { return time_history(result, chosen, samples); }));
  });
  module.def("history_csv", [](std::vector<std::string> names, const ArrayOf<double>& time, const Table& values) {
    const auto count = std::ssize(names);
    return plot::history_csv({Matrix::Identity(count, count), std::move(names)}, {to_vector(time), to_matrix(values)});
  });
}

}  // namespace conetrace::python
