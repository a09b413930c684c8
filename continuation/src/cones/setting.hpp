#pragma once

#include <memory>

#include "tracer/activity.hpp"
#include "tracer/range.hpp"
#include "zones/system.hpp"

namespace conetrace::detail {

struct BackboneModel;
class OrbitFlow;

/// What is continued, and over which range. The range's scale is the parameter at which its effect is of order 1.
class Setting : public Range {
 public:
  /// Keeps a reference to `modal`.
  Setting(const ModalModel& modal, const Parameters& fixed, Options chosen);
  /// For a backbone, whose coordinate is the logarithm of the energy.
  Setting(std::shared_ptr<const BackboneModel> about_rest, Options chosen);

  [[nodiscard]] System system(double parameter) const;
  [[nodiscard]] std::unique_ptr<OrbitFlow> flow() const;
  [[nodiscard]] double direction() const { return options.to < options.from ? -1 : 1; }

  const ModalModel* model;
  Parameters parameters;
  Options options;
  /// On the open modes in the unknowns of a symmetric orbit. Modes of very high order count for little, or their
  /// countless thin tongues would set every step.
  Vector weights;
  /// Shared by copies. Each thread needs its own.
  std::shared_ptr<Activity> activity = std::make_shared<Activity>();
  /// A rule for hidden events or a recovery that is left out, so that a test can show what it is for.
  std::string_view omitted;
  std::shared_ptr<const BackboneModel> backbone;  ///< Null for cones
  std::shared_ptr<const ModalModel> owned;        ///< `model`, if it is kept nowhere else
};

/// That of a result of cones or backbones. It owns its model.
Setting setting_of(const Result& result);

}  // namespace conetrace::detail
