// Decides whether a structure is traced whole, and otherwise on how many modes.
#include <fmt/format.h>

#include <algorithm>

#include "files/model_json.hpp"
#include "reduction/lanczos.hpp"
#include "reduction/loading.hpp"
#include "reduction/massless.hpp"
#include "reduction/projection.hpp"
#include "reduction/rattling.hpp"
#include "reduction/variation_shapes.hpp"
#include "rules.hpp"
#include "structure_rules.hpp"
#include "structure_variations.hpp"
#include "supports/supports.hpp"

namespace conetrace {
namespace {

using detail::ModeSet;

constexpr Eigen::Index least_default_modes = 20;
/// Massless contacts are judged by twice the modes, within these bounds on the number added.
constexpr Eigen::Index least_extra_modes = 10;
constexpr Eigen::Index most_extra_modes = 40;
/// A default basis grows to at most this multiple of its first size, where a step costs 64 times as much.
constexpr int most_enlargement = 4;
/// Stiff contacts bounce even on damped static shapes. Up to this many contacts, that is cheap to follow.
constexpr std::size_t most_damped_static_shapes = 3;
/// A model of middling size is kept whole if omega^2 spans no more than this, as in a chain. In a finite-element mesh
/// it spans far more, and the high modes hardly move.
constexpr double widest_whole_spectrum = 1e6;
/// Scaled matrices with no lower eigenvalue than this are regular beyond any rounding in a file.
constexpr double clearly_definite = 1e-4;

bool has_fixed_rows(const Structure& structure) {
  const std::vector<bool> fixed = detail::fixed_rows(structure);
  return std::find(fixed.begin(), fixed.end(), true) != fixed.end();
}

Matrix whole_stiffness(const Structure& structure) {
  return Matrix(detail::without_cancelled_rows(structure.stiffness, structure.mass));
}

/// A body under a load or forcing, which may be free while its contacts are open, but not once they are closed.
bool is_clearly_held(const Structure& structure) {
  if (structure.load.isZero(0) && structure.forcing.empty()) return false;
  std::vector<Contact> contacts;
  contacts.reserve(structure.contacts.size());
  for (const SparseContact& one : structure.contacts) contacts.push_back({Vector(one.direction), one.stiffness});
  return detail::is_definite_when_closed(whole_stiffness(structure), structure.mass.diagonal(), contacts,
                                         clearly_definite);
}

/// Whether the structure is to be kept whole, as far as that shows without its modes.
bool is_plainly_whole(const Structure& structure) {
  const Eigen::Index size = structure.mass.rows();
  return size <= detail::max_model_size &&
         (structure.modes ? *structure.modes >= size : size <= files::small_model_size) &&
         !std::holds_alternative<ModalDamping>(structure.damping) && !has_fixed_rows(structure) &&
         detail::lowest_scaled_eigenvalue_exceeds(Matrix(structure.mass), clearly_definite) &&
         (detail::lowest_scaled_eigenvalue_exceeds(Matrix(structure.stiffness), clearly_definite) ||
          is_clearly_held(structure));
}

/// Its own matrices may lack a mass or a spring that a variation gives it.
bool is_whole_with_variations(const Structure& structure) {
  return !structure.variations.empty() && structure.mass.rows() <= detail::max_model_size &&
         is_plainly_whole(detail::at_variations(structure));
}

/// C = M X diag(2 ratio omega) X' M for the modes X of unit modal mass.
Matrix modal_damping_matrix(double ratio, const ModeSet& spectrum) {
  const Matrix inertia =
      detail::multiply(spectrum.shift_invert.pencil().mass, spectrum.shift_invert.shapes(spectrum.pairs.vectors));
  const Vector weights = std::sqrt(2 * ratio) * spectrum.pairs.values.array().pow(-0.75);
  const Matrix root = weights.asDiagonal() * inertia.transpose();
  return detail::inner_products(root, root).selfadjointView<Eigen::Lower>();
}

/// With all but modal damping.
Model whole_model(const Structure& structure) {
  Model model{.name = structure.name,
              .mass = Matrix(structure.mass),
              .stiffness = whole_stiffness(structure),
              .parameters = structure.parameters,
              .dofs = structure.dofs};
  if (const auto* matrix = std::get_if<SparseMatrix>(&structure.damping)) {
    model.damping = detail::without_negative_rounding(*matrix, structure.digits.damping);
  }
  if (const auto* rayleigh = std::get_if<RayleighDamping>(&structure.damping)) {
    model.damping = rayleigh->mass * model.mass + rayleigh->stiffness * model.stiffness;
  }
  for (const SparseContact& contact : structure.contacts) {
    model.contacts.push_back({Vector(contact.direction), contact.stiffness, contact.damping, contact.gap});
  }
  model.load = structure.load;
  model.forcing = structure.forcing;
  model.outputs = structure.named_outputs;
  model.variations = detail::whole_variations(structure);
  return model;
}

Eigen::Index default_modes(int highest_mode) {
  return std::clamp<Eigen::Index>(2L * highest_mode + least_default_modes / 2, least_default_modes, detail::max_modes);
}

bool has_contact_dampers(const Structure& structure) {
  return std::ranges::any_of(structure.contacts, [](const SparseContact& one) { return one.damping > 0; });
}

/// Contacts with dampers need their mass. Damping that goes with the stiffness keeps the static shapes from ringing, so
/// that a few contacts lose nothing by keeping them all.
bool wants_massless_contacts(const Structure& structure) {
  if (structure.massless_contacts) return *structure.massless_contacts;
  const auto& contacts = structure.contacts;
  if (std::ranges::count(contacts, rigid_contact, &SparseContact::stiffness) > 0) return true;
  if (structure.modes || has_contact_dampers(structure)) return false;
  return !detail::damps_static_shapes(structure.damping) || contacts.size() > most_damped_static_shapes;
}

void note_slow_dampers(const Structure& structure, const LoadOptions& options) {
  if (!options.note || structure.contacts.size() <= most_damped_static_shapes || !has_contact_dampers(structure))
    return;
  options.note(
      "Contact dampers need the contacts' mass, on which stiff contacts bounce: without them, tracing is much faster");
}

/// Makes the model of a structure on a number of elastic modes.
class ModalReduction {
 public:
  ModalReduction(const Structure& structure, const LoadOptions& options, Eigen::Index least_modes)
      : structure_(structure),
        options_(options),
        least_modes_(least_modes),
        massless_(wants_massless_contacts(structure)) {}

  [[nodiscard]] Model run() const {
    const detail::Pencil pencil(structure_);
    ModeSet spectrum = detail::lowest_modes(pencil, modes_to_compute(0), options_);
    if (spectrum.rigid == spectrum.size()) {
      throw InputError(fmt::format("stiffness is not positive definite: the structure has only rigid-body modes, {}",
                                   detail::rigid_body_advice));
    }
    detail::require_free_flight(structure_, spectrum);
    detail::require_balanced_load(structure_, spectrum, options_);
    if (const Eigen::Index needed = modes_to_compute(spectrum.rigid); !spectrum.complete && spectrum.size() < needed) {
      spectrum = detail::lowest_modes(pencil, needed, options_);
    }
    const Eigen::Index count = modes_to_keep(spectrum);
    if (count == structure_.mass.rows() && spectrum.rigid == 0) {
      Model model = whole_model(structure_);
      if (const auto* modal = std::get_if<ModalDamping>(&structure_.damping))
        model.damping = modal_damping_matrix(modal->ratio, spectrum);
      return model;
    }
    require_mode(spectrum, count);
    detail::require_reducible_variations(structure_, spectrum);
    const Eigen::Index kept =
        massless_ ? past_equal_frequencies(spectrum, spectrum.rigid + refined(count - spectrum.rigid)) : count;
    spectrum.complete = spectrum.complete && kept == spectrum.size();
    spectrum.pairs.keep_first(kept);
    if (!massless_) return detail::reduce(structure_, spectrum);
    return detail::reduce_with_massless_contacts(structure_, std::move(spectrum), count);
  }

 private:
  /// The elastic modes by which those of a model with massless contacts are judged.
  static Eigen::Index refined(Eigen::Index modes) {
    return modes + std::clamp(modes, least_extra_modes, most_extra_modes);
  }

  /// To keep one mode of a pair and not the other would break the structure's symmetry.
  static Eigen::Index past_equal_frequencies(const ModeSet& spectrum, Eigen::Index count) {
    count = std::min(count, spectrum.size());
    while (count < spectrum.size() &&
           spectrum.eigenvalue(count) / spectrum.eigenvalue(count - 1) < 1 + detail::repeated_eigenvalue_tolerance) {
      ++count;
    }
    return count;
  }

  [[nodiscard]] Eigen::Index elastic_modes(Eigen::Index rigid) const {
    if (structure_.modes) return *structure_.modes;
    return std::max(default_modes(options_.highest_mode - static_cast<int>(rigid)), least_modes_);
  }

  [[nodiscard]] Eigen::Index modes_to_compute(Eigen::Index rigid) const {
    const Eigen::Index size = structure_.mass.rows();
    if (!structure_.modes && size <= detail::dense_size) return size;
    const Eigen::Index modes = elastic_modes(rigid);
    if (modes > detail::max_modes && size > detail::max_model_size) {
      throw InputError(
          fmt::format("reduction.modes is {}, but the limit for a model of this size is {}", modes, detail::max_modes));
    }
    return rigid + (massless_ ? refined(modes) : modes);
  }

  /// With the rigid-body modes.
  [[nodiscard]] Eigen::Index modes_to_keep(const ModeSet& spectrum) const {
    const Eigen::Index count = spectrum.rigid + elastic_modes(spectrum.rigid);
    if (structure_.modes) return std::min(count, spectrum.size());
    // A rigid contact needs the flexibility of modes that are left out.
    const bool rigid = std::ranges::count(structure_.contacts, rigid_contact, &SparseContact::stiffness) > 0;
    const double spread = spectrum.eigenvalue(spectrum.size() - 1) / spectrum.eigenvalue(spectrum.rigid);
    const bool whole = spectrum.size() <= files::small_model_size || (spread <= widest_whole_spectrum && !rigid);
    return spectrum.complete && whole ? spectrum.size() : past_equal_frequencies(spectrum, count);
  }

  void require_mode(const ModeSet& spectrum, Eigen::Index count) const {
    const int mode = options_.highest_mode;
    if (mode <= count) return;
    throw InputError(spectrum.complete && count == spectrum.size()
                         ? fmt::format("there is no mode {}: the structure has {} modes", mode, count)
                         : fmt::format("mode {} is not among the {} modes that the reduction keeps: the model needs at "
                                       "least that many, and a higher reduction.modes",
                                       mode, count));
  }

  const Structure& structure_;
  const LoadOptions& options_;
  Eigen::Index least_modes_;
  bool massless_;
};

/// Lets a default reduction be made again with half as many modes again, until it has `limit`.
void allow_enlarging(Model& model, const std::shared_ptr<const Structure>& structure, int limit) {
  if (!model.reduction || model.reduction->modes >= limit) return;
  const std::optional<detail::Refinement>& refinement = model.reduction->basis->refinement;
  if (!refinement || refinement->rattles) return;
  auto basis = std::make_shared<detail::Basis>(*model.reduction->basis);
  const int modes = std::min((3 * model.reduction->modes + 1) / 2, limit);
  basis->enlarge = [structure, modes, limit](const Model& smaller,
                                             const std::function<void(std::string_view)>& progress) {
    Model larger = ModalReduction(*structure, {.progress = progress}, modes).run();
    larger.parameters = smaller.parameters;
    if (smaller.reduction) keep_dofs(larger, smaller.reduction->dofs);
    allow_enlarging(larger, structure, limit);
    return larger;
  };
  model.reduction->basis = std::move(basis);
}

/// For a structure whose only static shapes with massless contacts are those of its variations; else empty.
std::function<Model(int)> on_fewer_modes(const Structure& structure, const LoadOptions& options) {
  if (!detail::varies_matrices(structure) || detail::damps_static_shapes(structure.damping)) return {};
  return [&](int modes) {
    Structure fewer = structure;
    fewer.modes = modes;
    fewer.massless_contacts = true;
    return ModalReduction(fewer, {.progress = options.progress}, 0).run();
  };
}

/// Lets a default reduction be made again for motions that leave the damping out.
void allow_removing_damping(Model& model, const std::shared_ptr<const Structure>& structure, int highest_mode) {
  const bool damped = !std::holds_alternative<std::monostate>(structure->damping) || has_contact_dampers(*structure);
  if (!damped || !model.reduction || model.mass.rows() == model.reduction->modes) return;
  auto basis = std::make_shared<detail::Basis>(*model.reduction->basis);
  basis->without_damping = [structure, highest_mode](const Model& with_damping) {
    Structure undamped = *structure;
    undamped.damping = std::monostate();
    for (SparseContact& contact : undamped.contacts) contact.damping = 0;
    Model again = make_model(undamped, {.highest_mode = highest_mode});
    again.parameters = with_damping.parameters;
    if (with_damping.reduction) keep_dofs(again, with_damping.reduction->dofs);
    return again;
  };
  model.reduction->basis = std::move(basis);
}

}  // namespace

Model make_model(const Structure& structure, const LoadOptions& options) {
  return detail::naming_source(structure, [&] {
    detail::validate_structure(structure);
    if (structure.contacts.empty()) throw InputError("contacts is empty or missing, but tracing needs at least one");
    detail::report_row_roles(structure, options);
    const bool whole = is_plainly_whole(structure) || is_whole_with_variations(structure);
    Model model = whole ? whole_model(structure) : ModalReduction(structure, options, 0).run();
    validate(model);
    if (model.reduction && !structure.modes) {
      note_slow_dampers(structure, options);
      const int limit = std::min(most_enlargement * model.reduction->modes, detail::max_modes);
      model = detail::without_rattling(std::move(model), options, on_fewer_modes(structure, options));
      const auto kept = std::make_shared<const Structure>(structure);
      allow_enlarging(model, kept, limit);
      allow_removing_damping(model, kept, options.highest_mode);
    }
    return model;
  });
}

}  // namespace conetrace
