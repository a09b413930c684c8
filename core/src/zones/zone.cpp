#include "zones/zone.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/inverse.hpp"
#include "zones/mode_update.hpp"
#include "zones/secular.hpp"

namespace conetrace::detail {
namespace {

/// Past this condition of a mode, rounding costs more than blending does.
constexpr double kDefectiveCondition = 2e3;
/// A defective law is replaced by the mean flow of two laws whose damping is changed by this fraction, up and down.
/// The error is of the order of its square.
constexpr double kBlendOffset = 5e-7;
/// Errors add up from one updated zone to the next. Past this error for each entry of a state, they start afresh.
constexpr double kUpdateCompleteness = 2e-12;

/// The forces on the velocities' rows of A become accelerations.
void divide_by_mass(const Matrix& inverse_mass, const std::vector<Index>& order, Matrix& a) {
  const auto velocities = Eigen::seqN(0, std::ssize(order), 2);
  a(velocities, Eigen::indexing::all) = product(inverse_mass(order, order), a(velocities, Eigen::indexing::all));
}

/// A on the given open modes, with u and v of each side by side, and then the elements' own states. QR is most accurate
/// with the fastest modes first.
Matrix state_matrix(const ZoneLaw& law, const std::vector<Index>& order) {
  const ModalModel& model = *law.model;
  const auto size = static_cast<Index>(order.size());
  const Matrix& damping = law.varied != nullptr ? law.varied->damping : model.damping;
  const Index total = 2 * size + model.total.states;
  Matrix a = Matrix::Zero(total, total);
  for (Index i = 0; i < size; ++i) {
    a(2 * i + 1, 2 * i) = model.frequency(order[i]);
    a(2 * i, 2 * i + 1) = -model.frequency(order[i]);
    a(2 * i, 2 * i) = law.negative_damping;
    for (Index j = 0; j < size; ++j) {
      a(2 * i, 2 * j) -= law.damping_factor * damping(order[i], order[j]);
      if (law.varied != nullptr)
        a(2 * i, 2 * j + 1) -= model.frequency(order[i]) * law.varied->added_stiffness(order[i], order[j]);
      if (law.condensed.size() != 0)
        a(2 * i, 2 * j + 1) -= model.frequency(order[i]) * law.condensed(order[i], order[j]);
      for (std::size_t l = 0; l < law.contacts.size(); ++l) {
        const double push = model.force_direction(order[i], law.contacts[l]);
        a(2 * i, 2 * j + 1) -= push * law.stiffness[l] * model.gap_direction(order[j], law.contacts[l]);
        a(2 * i, 2 * j) -= push * law.damper[l] * model.force_direction(order[j], law.contacts[l]);
      }
    }
  }
  if (!law.is_symmetric()) {
    std::vector<Index> places;
    for (const Index mode : order) places.insert(places.end(), {size + mode, mode});
    for (Index i = 2 * size; i < total; ++i) places.push_back(i);
    for (Index j = 0; j < total; ++j) {
      for (Index i = 0; i < total; ++i) a(i, j) += law.general(places[i], places[j]);
    }
  }
  if (law.varied != nullptr && law.varied->mass.size() != 0) divide_by_mass(law.varied->inverse_mass, order, a);
  return a;
}

std::vector<Complex> roots_by_qr(const ZoneLaw& law) {
  std::vector<Index> order;
  for (Index i = law.model->size() - 1; i >= 0; --i) {
    if (is_touched(law, i)) order.push_back(i);
  }
  ComplexVector values;
  std::vector<Complex> roots;
  if (!eigenvalues(state_matrix(law, order), values)) return roots;
  const bool undamped = law.is_reversible();
  for (const Complex value : values) {
    if (value.imag() >= 0) roots.emplace_back(undamped ? 0 : value.real(), value.imag());
  }
  return roots;
}

/// The route for any damping, and for repeated roots.
bool modes_by_qr(const ZoneLaw& law, ZoneModes& modes) {
  const Index size = law.model->size();
  std::vector<Index> order(size);
  std::iota(order.rbegin(), order.rend(), 0);
  ComplexVector values;
  ComplexMatrix vectors;
  if (!eigenvalues(state_matrix(law, order), values, &vectors)) return false;
  const bool undamped = law.is_reversible();
  modes.roots.clear();
  const Layout layout = law.model->layout();
  modes.right.resize(layout.size(), layout.size());
  modes.left.resize(layout.size(), layout.size());
  Matrix basis(layout.size(), layout.size());
  Index filled = 0;
  for (Index j = 0; j < values.size(); ++j) {
    if (values(j).imag() < 0) continue;
    auto mode = modes.right.col(static_cast<Index>(modes.roots.size()));
    modes.roots.emplace_back(undamped ? 0 : values(j).real(), values(j).imag());
    for (Index i = 0; i < size; ++i) {
      mode(order[i]) = vectors(2 * i + 1, j);
      mode(size + order[i]) = vectors(2 * i, j);
    }
    for (Index i = layout.first_internal(); i < layout.size(); ++i) mode(i) = vectors(i, j);
    basis.col(filled++) = mode.real();
    if (values(j).imag() > 0) basis.col(filled++) = -mode.imag();
  }
  modes.owners.assign(modes.roots.size(), -1);
  const Matrix inverse = inverse_of(basis);
  for (Index j = 0, row = 0; row < filled; ++j) {
    modes.left.col(j) = inverse.row(row++).transpose().cast<Complex>();
    if (modes.roots[j].imag() > 0) modes.left.col(j).imag() = inverse.row(row++).transpose();
  }
  return true;
}

/// Judged without the positions: a stiff contact makes the positions look ill-conditioned when they are not.
bool is_well_conditioned(const ZoneLaw& law, const ZoneModes& modes, double limit) {
  const Index size = modes.right.rows() - law.model->size();
  for (Index j = 0; j < static_cast<Index>(modes.roots.size()); ++j) {
    const double condition = modes.right.col(j).tail(size).squaredNorm() * modes.left.col(j).tail(size).squaredNorm();
    if (!(condition <= limit * limit)) return false;
  }
  return true;
}

}  // namespace

bool ZoneLaw::is_reversible() const {
  const Matrix& damping = varied != nullptr ? varied->damping : model->damping;
  return is_symmetric() && negative_damping == 0 && (damping_factor == 0 || damping.isZero(0)) &&
         std::all_of(damper.begin(), damper.end(), [](double one) { return one == 0; });
}

void Zone::set_key(const ModalModel& model, const ZoneKey& laws) {
  key = laws;
  closed.assign(laws.begin(), std::ranges::lower_bound(laws, model.contacts()));
}

double completeness_error(const ZoneModes& modes) {
  const Index size = modes.right.rows();
  // Entries in no simple ratio, so that no mode of a symmetric structure is orthogonal to the vector.
  constexpr double kIrregular = 0.618;
  const auto entry = [](Index i) {
    return 1 + kIrregular * static_cast<double>(i * i % 7) - static_cast<double>(i % 3);
  };
  thread_local Vector kept;
  if (kept.size() != 2 * size) kept = Vector::NullaryExpr(2 * size, entry);
  const auto probe = kept.head(size);
  auto error = kept.tail(size);
  error = probe;
  for (Index j = 0; j < static_cast<Index>(modes.roots.size()); ++j) {
    Complex coefficient = 0;
    for (Index i = 0; i < size; ++i) coefficient += modes.left(i, j) * probe(i);
    for (Index i = 0; i < size; ++i) error(i) -= (modes.right(i, j) * coefficient).real();
  }
  return error.norm();
}

bool ZoneSolver::solve(const ZoneLaw& law, Zone& zone) {
  zone.blended = !find_modes(law) || !is_well_conditioned(law, modes_, kDefectiveCondition);
  if (zone.blended && !blend(law)) return false;
  store(law, zone);
  return true;
}

bool ZoneSolver::solve_from(const ZoneLaw& law, const Zone& neighbour, const std::vector<StiffnessChange>& changes,
                            Zone& zone) {
  if (neighbour.blended || !neighbour.traits.symmetric || !law.is_symmetric()) return false;
  thread_local ModeUpdate update;
  update.load(law, neighbour);
  for (const StiffnessChange& change : changes) {
    if (!update.add(change)) return false;
  }
  update.write(modes_);
  const double allowed = kUpdateCompleteness * std::sqrt(static_cast<double>(modes_.right.rows()));
  if (!(completeness_error(modes_) <= allowed) || !is_well_conditioned(law, modes_, kDefectiveCondition)) return false;
  zone.blended = false;
  store(law, zone);
  return true;
}

bool ZoneSolver::find_modes(const ZoneLaw& law) {
  if (!law.is_symmetric() || !law.model->diagonal_damping || law.condensed.size() != 0 || law.varied != nullptr)
    return modes_by_qr(law, modes_);
  if (guesses_.empty() && !law.contacts.empty()) guesses_ = open_roots(law);
  if (!update_modes(law, guesses_, modes_) && !update_modes(law, roots_by_qr(law), modes_)) {
    return modes_by_qr(law, modes_);
  }
  guesses_.clear();
  for (std::size_t j = 0; j < modes_.roots.size(); ++j) {
    if (modes_.owners[j] < 0) guesses_.push_back(modes_.roots[j]);
  }
  return true;
}

bool ZoneSolver::blend(const ZoneLaw& law) {
  ZoneModes both;
  both.right.resize(law.model->layout().size(), 2 * law.model->layout().size());
  both.left.resize(both.right.rows(), both.right.cols());
  for (const double factor : {1 - kBlendOffset, 1 + kBlendOffset}) {
    ZoneLaw shifted = law;
    shifted.damping_factor *= factor;
    shifted.negative_damping *= factor;
    shifted.general *= factor;
    for (double& damper : shifted.damper) damper *= factor;
    if (!find_modes(shifted) || !is_well_conditioned(law, modes_, 1 / kBlendOffset)) return false;
    const auto first = static_cast<Index>(both.roots.size());
    const auto count = static_cast<Index>(modes_.roots.size());
    both.right.middleCols(first, count) = modes_.right.leftCols(count);
    both.left.middleCols(first, count) = modes_.left.leftCols(count) * 0.5;
    both.roots.insert(both.roots.end(), modes_.roots.begin(), modes_.roots.end());
    both.owners.insert(both.owners.end(), modes_.owners.begin(), modes_.owners.end());
  }
  modes_ = std::move(both);
  return true;
}

void ZoneSolver::store(const ZoneLaw& law, Zone& zone) {
  const ModalModel& model = *law.model;
  const Layout layout = model.layout();
  zone.traits = {law.is_symmetric(), law.is_passive(), law.is_reversible()};
  order_.resize(modes_.roots.size());
  std::iota(order_.begin(), order_.end(), 0);
  std::sort(order_.begin(), order_.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(std::norm(modes_.roots[a]), a) < std::pair(std::norm(modes_.roots[b]), b);
  });
  const Index size = model.size();
  zone.count = static_cast<Index>(order_.size());
  const Index padded = (zone.count + kModePadding - 1) / kModePadding * kModePadding;
  for (Vector* rates : {&zone.decay, &zone.frequency, &zone.speed}) rates->setZero(padded);
  zone.right.setZero(layout.size(), 2 * padded);
  zone.left.setZero(2 * padded, layout.size());
  zone.owners.clear();
  for (Index j = 0; j < zone.count; ++j) {
    const auto from = static_cast<Index>(order_[j]);
    const Complex root = modes_.roots[from];
    zone.decay(j) = zone.traits.passive ? std::min(root.real(), 0.0) : root.real();
    zone.traits.growth = std::max(zone.traits.growth, zone.decay(j));
    zone.frequency(j) = root.imag();
    zone.speed(j) = modulus(root);
    zone.owners.push_back(modes_.owners[from]);
    for (Index i = 0; i < layout.size(); ++i) {
      zone.right(i, j) = modes_.right(i, from).real();
      zone.right(i, padded + j) = -modes_.right(i, from).imag();
      zone.left(j, i) = modes_.left(i, from).real();
      zone.left(padded + j, i) = modes_.left(i, from).imag();
    }
  }
  if (std::find(zone.owners.begin(), zone.owners.end(), -1) != zone.owners.end()) zone.owners.clear();
  if (model.many_contacts()) return;
  zone.gap_rows.noalias() = zone.right.topRows(size).transpose().lazyProduct(penetration_rows(model, zone));
  if (model.massless()) {
    zone.rate_rows =
        product(layout.velocities(zone.right).transpose(), model.frequency.asDiagonal() * zone.penetrations);
  } else {
    zone.rate_rows.noalias() = layout.velocities(zone.right).transpose().lazyProduct(model.force_direction);
  }
}

}  // namespace conetrace::detail
