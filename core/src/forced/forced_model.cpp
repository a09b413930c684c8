#include "forced/forced_model.hpp"

#include <algorithm>
#include <cmath>

#include "excitation.hpp"
#include "modal/modal_variation.hpp"
#include "variations.hpp"
#include "zones/element.hpp"

namespace conetrace::detail {
namespace {

/// The springs that scale the coordinates of a free body give it the frequency of the forcing, or else that of its
/// contacts.
double shift_for(const Model& model) {
  if (!model.variations.empty()) return shift_for(at_variations(model));
  if (!has_free_body(model)) return 0;
  if (model.parameters.frequency > 0) return model.parameters.frequency * model.parameters.frequency;
  double stiffness = 0;
  for (const Contact& contact : model.contacts) stiffness += contact.stiffness * contact.direction.squaredNorm();
  return stiffness / model.mass.trace();
}

ModalModel shifted_structure(const Model& model, double shift) {
  if (shift == 0) return ModalModel(model);
  Model held = at_variations(model);
  held.stiffness += shift * held.mass;
  return ModalModel(held);
}

bool moves_base(const Forcing& term) {
  return term.type == ForcingType::base_displacement || term.type == ForcingType::base_acceleration;
}

Complex drive_state(const Drive& drive, const Parameters& parameters, double frequency, double phase) {
  if (drive.harmonic == 0) return {drive.size.real() * parameters.gap, drive.size.imag() * parameters.load};
  const double growth = drive.power == 0 ? 1 : frequency * frequency;
  return std::polar(drive.size.real() * parameters.force * growth, drive.harmonic * phase);
}

}  // namespace

/// For each coordinate of a drive at a size of 1: the force, and what it adds to the contacts and then the outputs.
void ForcedModel::gather_drives(const Model& model, Matrix& forces, Matrix& offsets) {
  const auto contacts = std::ssize(model.contacts);
  forces.setZero(size(), 2 * std::ssize(drives));
  offsets.setZero(contacts + std::ssize(model.outputs), forces.cols());
  const auto column_of = [&](double harmonic, int power) {
    const auto is_same = [&](const Drive& drive) { return drive.harmonic == harmonic && drive.power == power; };
    const Index column = 2 * (std::ranges::find_if(drives, is_same) - drives.begin());
    if (column < forces.cols()) return column;
    drives.push_back({harmonic, power, {}});
    for (Matrix* matrix : {&forces, &offsets}) {
      matrix->conservativeResize(Eigen::NoChange, column + 2);
      matrix->rightCols(2).setZero();
    }
    return column;
  };
  const auto add = [&](Index column, const Vector& force, Index residual, double factor) {
    if (force.size() != 0) forces.col(column) += factor * force;
    if (model.residual_loading.size() != 0) offsets.col(column) += factor * model.residual_loading.col(residual);
  };
  if (has_gaps(model) || has_load(model)) {
    const Index column = column_of(0, 0);
    for (Index i = 0; i < contacts; ++i) offsets(i, column) = -model.contacts[i].gap;
    add(column + 1, model.load, 0, 1);
  }
  for (Index residual = 1; const Forcing& term : model.forcing) {
    const double harmonic = std::round(term.harmonic * periods) / periods;
    const bool grows = term.type == ForcingType::unbalance || term.type == ForcingType::base_displacement;
    const double amplitude = term.amplitude * (grows ? std::pow(harmonic * structure.first_frequency, 2) : 1) *
                             (term.type == ForcingType::base_acceleration ? -1 : 1);
    const Vector force = moves_base(term) ? Vector(product(model.mass, term.direction)) : term.direction;
    const Index column = column_of(harmonic, grows ? 2 : 0);
    add(column, force, residual, amplitude * std::cos(term.phase));
    add(column + 1, force, residual++, -amplitude * std::sin(term.phase));
  }
}

ForcedModel::ForcedModel(const Model& model)
    : shift(shift_for(model)),
      structure(shifted_structure(model, shift)),
      widened(structure),
      periods(forcing_periods(model.forcing)) {
  shift /= structure.first_frequency * structure.first_frequency;
  if (model.variations.empty()) {
    widen_structure(model);
  } else {
    widen_structure(at_variations(model));
  }
}

ForcedModel::ForcedModel(const Model& model, Parameter traced, double start)
    : ForcedModel(is_variation(traced) ? ForcedModel(with_parameter(model, traced, start)) : ForcedModel(model)) {
  if (is_variation(traced)) vary(with_parameter(model, traced, start), traced);
}

/// A moving base pushes an added mass too. On (u, s), that is a stiffness between the drives and the structure.
void ForcedModel::vary(const Model& model, Parameter traced) {
  ModalVariation variation(model, structure, traced);
  structure.variation = std::make_shared<const ModalVariation>(variation);
  const Variation& given = model.variations[variation_index(traced)];
  Model added = model;
  added.mass = given.mass.size() != 0 ? given.mass : Matrix::Zero(size(), size());
  for (Index j = 0; Forcing & term : added.forcing) {
    if (!moves_base(term))
      term.direction = given.forcing.size() != 0 ? Vector(given.forcing.col(j)) : Vector::Zero(size());
    ++j;
  }
  Matrix forces;
  Matrix offsets;
  gather_drives(added, forces, offsets);
  variation.widen(width());
  for (Index column = 0; const Drive& drive : drives) {
    if (drive.harmonic != 0 && drive.size.real() > 0) {
      variation.stiffness.block(0, size() + column, size(), 2) =
          -product(structure.shapes.transpose(), forces.middleCols(column, 2)) / drive.size.real();
    }
    column += 2;
  }
  widened.variation = std::make_shared<const ModalVariation>(std::move(variation));
}

void ForcedModel::widen_structure(const Model& model) {
  Matrix forces;
  Matrix offsets;
  gather_drives(model, forces, offsets);
  const Index contacts = structure.contacts();
  const Matrix to_modal = structure.shapes.transpose();
  Matrix deflections = product(to_modal, forces);
  force_units.resize(contacts);
  for (Index i = 0; i < contacts; ++i) {
    const double residual = structure.massless() ? model.residual_flexibility(i, i) : 0;
    force_units(i) = 1 / std::sqrt(product(to_modal, model.contacts[i].direction).squaredNorm() + residual);
    offsets.row(i) *= force_units(i);
  }
  const auto effect = [&](Index column, Index count) {
    return std::hypot(deflections.middleCols(column, count).norm(), offsets.block(0, column, contacts, count).norm());
  };
  for (Index column = 0; Drive & drive : drives) {
    drive.size = Complex(1, 1) * effect(column, 2);
    if (drive.harmonic == 0) {
      // The nearest stop sets the scale, so that one far away costs no digits.
      double nearest = effect(column, 1);
      for (const double gap : offsets.col(column).head(contacts))
        nearest = gap == 0 ? nearest : std::min(nearest, std::abs(gap));
      drive.size = {nearest, effect(column + 1, 1)};
    }
    for (const double scale : {drive.size.real(), drive.size.imag()}) {
      deflections.col(column) /= scale > 0 ? scale : 1;
      offsets.col(column++) /= scale > 0 ? scale : 1;
    }
  }
  pushes = structure.frequency.asDiagonal() * deflections;

  const Index extra = forces.cols();
  widened.frequency.setOnes(size() + extra);
  widened.frequency.head(size()) = structure.frequency;
  widened.damping.setZero(width(), width());
  widened.damping.topLeftCorner(size(), size()) = structure.damping;
  widened.gap_direction.conservativeResize(width(), Eigen::NoChange);
  widened.gap_direction.bottomRows(extra) = offsets.topRows(contacts).transpose();
  widened.force_direction = widened.frequency.asDiagonal() * widened.gap_direction;

  output_rows.resize(width(), std::ssize(model.outputs));
  output_rows.bottomRows(extra) = offsets.bottomRows(outputs()).transpose();
  for (Index i = 0; i < outputs(); ++i) output_rows.col(i).head(size()) = product(to_modal, model.outputs[i].direction);
  if (model.residual_outputs.size() != 0) output_forces = force_units.asDiagonal() * model.residual_outputs.transpose();
}

void ForcedModel::add(const std::shared_ptr<const Element>& element) {
  add_element(structure, element);
  add_element(widened, element);
}

void ForcedModel::widen(const Vector& state, const Parameters& parameters, double phase, Vector& wide) const {
  wide.resize(widened.layout().size());
  wide.head(size()) = state.head(size());
  wide.segment(width(), size()) = state.segment(size(), size());
  wide.tail(structure.total.states) = state.tail(structure.total.states);
  for (Index at = size(); const Drive& drive : drives) {
    const Complex turning = drive_state(drive, parameters, parameters.frequency / structure.first_frequency, phase);
    wide(at) = turning.real();
    wide(at + 1) = turning.imag();
    wide(width() + at) = -rate(drive, parameters) * turning.imag();
    wide(width() + at + 1) = rate(drive, parameters) * turning.real();
    at += 2;
  }
}

Vector ForcedModel::narrow(const Vector& wide) const {
  Vector state(structure.layout().size());
  for (Index i = 0; i < state.size(); ++i) state(i) = wide(wide_index(i));
  return state;
}

void ForcedModel::differentiate_drives(const Parameters& parameters, Parameter by, double phase, Vector& wide) const {
  // The drives are linear in each factor.
  Parameters rates{.gap = 0, .load = 0, .force = 0};
  if (by != Parameter::frequency && !is_variation(by)) rates[by] = 1;
  wide.setZero(widened.layout().size());
  for (Index at = size(); const Drive& drive : drives) {
    if (by == Parameter::frequency) rates.force = drive.power * parameters.force / parameters.frequency;
    if (drive.harmonic == 0 || rates.force != 0) {
      const Complex change = drive_state(drive, rates, parameters.frequency / structure.first_frequency, phase);
      wide(at) = change.real();
      wide(at + 1) = change.imag();
    }
    at += 2;
  }
}

}  // namespace conetrace::detail
