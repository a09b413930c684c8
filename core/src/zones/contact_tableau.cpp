#include "zones/contact_tableau.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>

namespace conetrace::detail {
namespace {

/// Stands in for kn = 0 and k = 0. Its force is lost in rounding, and its products do not underflow.
constexpr double kLeastStiffness = 1e-30;
/// Undoing a pivot step loses as many digits as the contact is held by the others, which shows as its local stiffness
/// over that of itself alone. Past this ratio, as among redundant contacts, the tableau is built anew.
constexpr double kMostCancellation = 1e4;
/// It is also built anew after this many openings for each contact, so that rounding errors do not pile up.
constexpr Index kOpeningsToRebuild = 4;
/// Switching the worst contact first nearly always ends within this many steps for each contact. After that the first
/// wrong one is switched, which is slower but cannot cycle (Murty's rule).
constexpr Index kGreedyPivots = 4;
constexpr Index kMostPivots = 200;

}  // namespace

Compliance contact_compliance(double stiffness, double flexibility, double kn) {
  kn = std::max(kn, kLeastStiffness);
  if (std::isinf(stiffness)) {
    if (kn >= 1) return {};
    return {flexibility * (1 - kn) * (1 - kn) / kn, flexibility * (1 - 1 / (kn * kn))};
  }
  const double value = 1 / (kn * std::max(stiffness, kLeastStiffness / flexibility));
  return {value, -value / kn};
}

void ContactTableau::reset(const Matrix& directions, const Matrix& flexibility, Vector compliances) {
  directions_ = &directions;
  flexibility_ = &flexibility;
  compliances_ = std::move(compliances);
  closed_.clear();
  changes.clear();
  rebuild();
}

void ContactTableau::rebuild() {
  const Index size = directions_->rows();
  entries_.resize(contacts() + size, contacts() + size);
  entries_.topLeftCorner(contacts(), contacts()) = *flexibility_;
  entries_.diagonal().head(contacts()) += compliances_;
  entries_.bottomLeftCorner(size, contacts()) = *directions_;
  entries_.bottomRightCorner(size, size).setZero();
  for (const int contact : closed_) pivot(contact);
  openings_ = 0;
}

/// The same step closes a contact and opens it again: its diagonal entry is negative while it is closed.
void ContactTableau::pivot(Index contact) {
  const Index size = entries_.rows();
  const double diagonal = entries_(contact, contact);
  column_.resize(size);
  column_.head(contact) = entries_.row(contact).head(contact).transpose();
  column_.tail(size - contact) = entries_.col(contact).tail(size - contact);
  for (Index j = 0; j < size; ++j) entries_.col(j).tail(size - j) -= column_(j) / diagonal * column_.tail(size - j);
  column_ /= std::abs(diagonal);
  entries_.row(contact).head(contact) = column_.head(contact).transpose();
  entries_.col(contact).tail(size - contact) = column_.tail(size - contact);
  entries_(contact, contact) = -1 / diagonal;
}

void ContactTableau::toggle(int contact) {
  changes.push_back({row_of(contact), 1 / entries_(contact, contact)});
  const auto place = std::ranges::lower_bound(closed_, contact);
  if (place == closed_.end() || *place != contact) {
    closed_.insert(place, contact);
    pivot(contact);
    return;
  }
  closed_.erase(place);
  const double cancellation = local_stiffness(contact) * ((*flexibility_)(contact, contact) + compliances_(contact));
  if (closed_.empty() || cancellation > kMostCancellation || ++openings_ > kOpeningsToRebuild * contacts()) {
    rebuild();
  } else {
    pivot(contact);
  }
}

void ContactTableau::move_to(const std::vector<int>& closed) {
  if (closed == closed_) return;
  std::vector<int> different;
  std::ranges::set_symmetric_difference(closed, closed_, std::back_inserter(different));
  for (const int contact : different) toggle(contact);
}

bool ContactTableau::settle(const Vector& displacement, double band) {
  for (Index step = 0; step <= kMostPivots * contacts(); ++step) {
    int wrong = -1;
    double worst = band;
    for (int contact = 0; contact < contacts(); ++contact) {
      const double diagonal = entries_(contact, contact);
      const double excess = row_of(contact).dot(displacement) / (diagonal < 0 ? diagonal : 1);
      if (!(excess > worst)) continue;
      wrong = contact;
      worst = excess;
      if (step > kGreedyPivots * contacts()) break;
    }
    if (wrong < 0) return true;
    toggle(wrong);
  }
  return false;
}

void ContactTableau::write_penetrations(Matrix& rows) const {
  rows = entries_.bottomLeftCorner(directions_->rows(), contacts());
  for (const int contact : closed_) rows.col(contact) *= 1 / local_stiffness(contact);
}

Vector ContactTableau::forces(const Vector& displacement) const {
  Vector all = Vector::Zero(contacts());
  for (const int contact : closed_) all(contact) = row_of(contact).dot(displacement);
  return all;
}

Matrix ContactTableau::stiffness() const {
  const Index size = directions_->rows();
  Matrix added = -entries_.bottomRightCorner(size, size);
  for (Index j = 1; j < size; ++j) added.col(j).head(j) = added.row(j).head(j).transpose().eval();
  return added;
}

}  // namespace conetrace::detail
