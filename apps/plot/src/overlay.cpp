#include "plot/overlay.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "backbones.hpp"
#include "conetrace/errors.hpp"
#include "prediction/balance.hpp"
#include "responses.hpp"

namespace conetrace::plot {
namespace {

constexpr Pen backbone_pen{"#444444", 1.1};

bool is_backbone(const Result& result) {
  return result.kind == ResultKind::backbone;
}

std::string listed(std::vector<std::string> parts) {
  std::erase(parts, "");
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string force_name(double force) {
  return fmt::format("force = {:.6g}", force);
}

/// What a result was computed with, but for the force: the model's name, and then "kn = 1.5" and the like.
std::vector<std::string> settings_of(const Result& result) {
  const Model& model = result.model;
  std::vector<std::string> settings{shortened(printable(model.name), 1, 30)};
  const auto add = [&](Parameter parameter) {
    const double unit = parameter == Parameter::frequency ? in_rad_per_s(result.options.unit) : 1;
    settings.push_back(parameter == result.options.parameter
                           ? ""
                           : fmt::format("{} = {:.6g}", printable(parameter_name(model, parameter)),
                                         model.parameters[parameter] / unit));
  };
  for (const Parameter one : {Parameter::kn, Parameter::c, Parameter::cn, Parameter::gap, Parameter::load}) add(one);
  if (result.kind == ResultKind::response) add(Parameter::frequency);
  for (std::size_t i = 0; i < model.variations.size(); ++i) add(variation_parameter(i));
  std::erase(settings, "");
  return settings;
}

class OverlayBuilder {
 public:
  OverlayBuilder(const Overlay& overlay, const DiagramOptions& options) : overlay_(overlay), options_(options) {
    const std::vector<Result>& results = overlay.results;
    const auto response = std::ranges::find(results, ResultKind::response, &Result::kind);
    const bool predicts = std::ranges::any_of(overlay.predicted, [](const auto& curves) { return !curves.empty(); });
    const Result& first = response == results.end() ? results.front() : *response;
    over_responses_ = std::ranges::any_of(results, is_backbone) && (predicts || response != results.end());
    merged_ = {.model = first.model, .options = first.options, .kind = first.kind};
    if (over_responses_) {
      merged_.kind = ResultKind::response;
      merged_.options.parameter = Parameter::frequency;
      if (options_.against == Abscissa::frequency) options_.against.reset();
    }
    for (const Result& result : results) require_fit(result);
    validate(options_, merged_);
    if (over_responses_ && !text_of(options_.quantity.value_or(Quantity::amplitude)).of_output) {
      throw InputError("a backbone over responses shows an output: choose the quantity amplitude, min or max");
    }
    if (merged_.kind == ResultKind::cone) return;
    options_.unit = options_.unit.value_or(first.options.unit);
    if (!options_.output && !first.model.outputs.empty()) options_.output = first.model.outputs.front().name;
    if (is_backbone(merged_)) options_ = backbone_options(merged_, options_);
    options_.quantity = options_.quantity.value_or(Quantity::amplitude);
    merged_ = drawn_response(std::move(merged_), options_);
  }

  Figure build() {
    for (const Result& result : overlay_.results) {
      if (over_responses_ && is_backbone(result)) {
        add_backbone(result);
      } else {
        add_branches(result);
      }
    }
    const Extent range = predicted_range();
    for (std::size_t i = 0; i < overlay_.results.size(); ++i) {
      for (const ResonanceCurve& curve : overlay_.predicted[i]) add_predicted(overlay_.results[i], curve, range);
    }
    if (is_backbone(merged_)) legend_.guides = limit_guides(merged_, options_);
    legend_.remarks = {shared_values()};
    for (const std::string& line : overlay_.shortfalls) legend_.remarks.push_back(line);
    return diagram_of(merged_, options_, legend_);
  }

 private:
  void require_fit(const Result& result) const {
    const auto number = &result - overlay_.results.data() + 1;
    const auto along = [](const Result& one) {
      return fmt::format("{}s along {}", to_string(one.kind),
                         printable(parameter_name(one.model, one.options.parameter)));
    };
    if (result.kind == ResultKind::track) {
      throw InputError(fmt::format("result {} is a track, which has a diagram to itself", number));
    }
    if (!(over_responses_ && is_backbone(result)) && along(result) != along(merged_)) {
      throw InputError(fmt::format("result {} has {}, which cannot share a diagram with {}", number, along(result),
                                   over_responses_ ? "backbones and responses along frequency" : along(merged_)));
    }
  }

  /// The result, with the chosen output alone.
  [[nodiscard]] Result drawn(const Result& result, const DiagramOptions& options) const try {
    if (result.kind == ResultKind::cone) return result;
    if (!is_backbone(result)) return drawn_response(result, options);
    validate(options, result);
    return drawn_backbone(result, options);
  } catch (const InputError& error) {
    throw InputError(fmt::format("result {}: {}", &result - overlay_.results.data() + 1, error.what()));
  }

  /// What sets a result apart from the others.
  [[nodiscard]] std::string own_settings(const Result& result) const {
    std::vector<std::string> own = settings_of(result);
    std::erase_if(own, [&](const std::string& setting) {
      return std::ranges::all_of(
          overlay_.results, [&](const Result& other) { return std::ranges::count(settings_of(other), setting) > 0; });
    });
    return listed(own);
  }

  [[nodiscard]] std::string shared_values() const {
    std::vector<std::string> shared = parameter_list(overlay_.results.front());
    std::erase_if(shared, [&](const std::string& value) {
      return value.starts_with("force = ") || std::ranges::any_of(overlay_.results, [&](const Result& other) {
               return std::ranges::count(parameter_list(other), value) == 0;
             });
    });
    return listed(shared);
  }

  /// Things of one name share a colour.
  int colour_of(const std::string& name) {
    const auto index = std::ranges::find(names_, name) - names_.begin();
    if (index == std::ssize(names_)) names_.push_back(name);
    return static_cast<int>(index);
  }

  void add(Branch branch, LegendEntry look) {
    branch.id = static_cast<int>(merged_.branches.size());
    merged_.branches.push_back(std::move(branch));
    legend_.looks.push_back(std::move(look));
  }

  void add_branches(const Result& result) {
    const bool forced = result.kind == ResultKind::response;
    const bool has_force = forced && result.options.parameter != Parameter::force;
    const std::string own = own_settings(result);
    for (Branch& branch : drawn(result, options_).branches) {
      std::string name = listed({has_force ? force_name(result.model.parameters.force) : "",
                                 forced ? "" : fmt::format("mode {}", branch.family), own});
      if (name.empty()) name = "response";
      const bool born =
          forced ? branch.period_multiple > result.branches.front().period_multiple || branch.origin.branch >= 0
                 : branch.origin.mode == 0;
      const Pen pen{colour(colour_of(name), born), born ? 1.4 : 1.8};
      if (born) name += forced ? ", other branches" : ", born on it";
      add(std::move(branch), {name, pen});
    }
  }

  void add_backbone(const Result& result) {
    DiagramOptions options = options_;
    options.against = Abscissa::frequency;
    options.multiply_frequency = true;
    const double harmonic = detail::resonant_harmonic(result.model);
    const bool alone = std::ranges::count_if(overlay_.results, is_backbone) == 1;
    for (Branch& branch : drawn(result, options).branches) {
      if (branch.origin.mode == 0) continue;
      for (Point& point : branch.points) point.parameter /= harmonic > 0 ? harmonic : 1;
      const std::string name = fmt::format("{}backbone{}", result.options.damped ? "damped " : "",
                                           alone ? fmt::format(" of mode {}", branch.family) : "s");
      // The linear range goes on down to rest.
      if (!branch.points.empty() && branch.points.front().segments.size() == 1) add_rest(branch);
      legend_.guides.push_back({name, backbone_pen, std::move(branch)});
    }
  }

  static void add_rest(Branch& branch) {
    constexpr double share_of_amplitude = 1e-9;  // Not 0, for a logarithmic axis
    Point rest = branch.points.front();
    OutputMotion& output = rest.outputs.at(0);
    const double middle = (output.min + output.max) / 2;
    for (double* extreme : {&output.min, &output.max}) *extreme = std::lerp(middle, *extreme, share_of_amplitude);
    branch.points.insert(branch.points.begin(), std::move(rest));
    for (Event& event : branch.events) ++event.point;
  }

  /// The frequencies of the responses so far, and of the predicted peaks. All, if there is no response.
  [[nodiscard]] Extent predicted_range() const {
    constexpr double beside_a_peak = 1.02;
    Extent range;
    for (const Branch& branch : merged_.branches) {
      for (const Point& point : branch.points) range.add(point.frequency);
    }
    if (range.empty()) return {0, std::numeric_limits<double>::infinity()};
    for (const std::vector<ResonanceCurve>& curves : overlay_.predicted) {
      for (const ResonanceCurve& curve : curves) {
        for (const PredictedPoint& point : curve.points) {
          if (!point.peak) continue;
          range.add(point.frequency * beside_a_peak);
          range.add(point.frequency / beside_a_peak);
        }
      }
    }
    return range;
  }

  void add_predicted(const Result& backbone, const ResonanceCurve& curve, const Extent& range) {
    const std::size_t output = output_index(backbone.model, options_.output);
    Branch branch;
    for (const PredictedPoint& point : curve.points) {
      Point& shown = branch.points.emplace_back();
      const bool in_range = point.frequency >= range.min && point.frequency <= range.max;
      shown.parameter =
          in_range ? point.frequency / in_rad_per_s(merged_.options.unit) : std::numeric_limits<double>::quiet_NaN();
      shown.outputs = {point.outputs.at(output)};
    }
    const std::string name = listed({force_name(curve.force), own_settings(backbone)});
    // Over the response to the same force, its own colour would hide it.
    if (std::ranges::count(legend_.looks, name, &LegendEntry::label) > 0) {
      add(std::move(branch), {"predicted", Pen{"#000000", 1.1, Dash::dotted}});
    } else {
      add(std::move(branch), {"predicted, " + name, Pen{colour(colour_of(name)), 1.8, Dash::dotted}});
    }
  }

  const Overlay& overlay_;
  DiagramOptions options_;
  bool over_responses_ = false;
  Result merged_;
  Legend legend_;
  std::vector<std::string> names_;
};

std::string prediction_csv(const Result& backbone, const std::vector<ResonanceCurve>& curves) {
  const FrequencyUnit unit = backbone.options.unit;
  std::string text = fmt::format("curve,point,force,{},energy,lag{},event\n", frequency_heading(unit),
                                 output_headings(backbone.model));
  for (std::size_t id = 0; id < curves.size(); ++id) {
    for (std::size_t i = 0; const PredictedPoint& point : curves[id].points) {
      fmt::format_to(std::back_inserter(text), "{},{},{},{},{},{}{},{}\n", id, i++, curves[id].force,
                     point.frequency / in_rad_per_s(unit), point.energy, point.lag, output_fields(point.outputs),
                     point.peak ? "peak" : "");
    }
  }
  return text;
}

}  // namespace

std::vector<std::string> prediction_shortfalls(const Result& backbone, const std::vector<ResonanceCurve>& curves) {
  std::vector<std::string> lines;
  for (const ResonanceCurve& curve : curves) {
    std::string line =
        fmt::format("the backbone of mode {} ends before the predicted resonance at {}: trace it further",
                    backbone.options.mode, force_name(curve.force));
    if (!curve.complete && std::ranges::count(lines, line) == 0) lines.push_back(std::move(line));
  }
  return lines;
}

Overlay::Overlay(std::vector<Result> shown, const std::vector<double>& forces)
    : results(std::move(shown)), predicted(results.size()) {
  if (results.empty()) throw InputError("there is no result to draw");
  const auto can_predict = [](const Result& result) { return is_backbone(result) && result.options.damped; };
  if (forces.empty()) return;
  // `predict` says what is wrong.
  if (std::ranges::none_of(results, can_predict)) {
    const auto backbone = std::ranges::find_if(results, is_backbone);
    predict(backbone == results.end() ? results.front() : *backbone, forces);
  }
  for (std::size_t i = 0; i < results.size(); ++i) {
    if (!can_predict(results[i])) continue;
    predicted[i] = predict(results[i], forces);
    std::ranges::move(prediction_shortfalls(results[i], predicted[i]), std::back_inserter(shortfalls));
  }
}

Figure diagram(const Overlay& overlay, const DiagramOptions& options) {
  if (overlay.results.size() == 1 && overlay.predicted.front().empty())
    return diagram(overlay.results.front(), options);
  return OverlayBuilder(overlay, options).build();
}

std::string diagram_csv(const Overlay& overlay) {
  if (overlay.results.size() > 1) {
    throw InputError(fmt::format("a table is that of one result, but {} are given", overlay.results.size()));
  }
  const Result& result = overlay.results.front();
  return overlay.predicted.front().empty() ? diagram_csv(result) : prediction_csv(result, overlay.predicted.front());
}

}  // namespace conetrace::plot
