#include "channels.hpp"

#include <algorithm>

namespace conetrace::plot {

Matrix Channels::of(const Matrix& states) const {
  if (recover) return recover(states);
  const Eigen::Index size = weights.cols();
  const Eigen::Index count = weights.rows();
  Matrix values = Matrix::Zero(states.rows(), 2 * count);
  // Most weights are zero where the channels are the model's own coordinates.
  for (Eigen::Index i = 0; i < count; ++i) {
    for (Eigen::Index j = 0; j < size; ++j) {
      if (weights(i, j) == 0) continue;
      values.col(i) += weights(i, j) * states.col(j);
      values.col(count + i) += weights(i, j) * states.col(size + j);
    }
  }
  return values;
}

std::vector<Eigen::Index> leading_channels(const Channels& channels, const Matrix& values, const Vector& focus,
                                           std::size_t count) {
  const Eigen::Index total = channels.weights.rows();
  // How far each channel's history is from rest and from those already chosen, whatever its sign.
  Vector novelty = values.leftCols(total).colwise().norm();
  Eigen::Index next = 0;
  novelty.maxCoeff(&next);
  if (focus.size() != 0) {
    const auto likeness = [&](Eigen::Index i) { return std::abs(channels.weights.row(i).normalized().dot(focus)); };
    for (Eigen::Index i = 0; i < total; ++i) {
      if (likeness(i) > likeness(next)) next = i;
    }
  }
  std::vector<Eigen::Index> chosen;
  while (chosen.size() < std::min(count, channels.names.size())) {
    chosen.push_back(next);
    for (Eigen::Index i = 0; i < total; ++i) {
      novelty[i] =
          std::min({novelty[i], (values.col(i) - values.col(next)).norm(), (values.col(i) + values.col(next)).norm()});
    }
    novelty[next] = -1;
    novelty.maxCoeff(&next);
  }
  return chosen;
}

Vector contact_focus(const Model& model, const Channels& channels) {
  constexpr double parallel = 1 - 1e-9;
  Vector direction = model.contacts.front().direction.normalized();
  for (Eigen::Index i = 0; i < channels.weights.rows(); ++i) {
    if (!model.reduction || std::abs(channels.weights.row(i).normalized().dot(direction)) > parallel) return direction;
  }
  return {};
}

Polyline paired(const Vector& x, const Vector& y) {
  Polyline line;
  for (Eigen::Index i = 0; i < x.size(); ++i) line.push_back({x[i], y[i]});
  return line;
}

Axis axis_for(const Matrix& values, std::string label, double margin) {
  return fitted_axis({values.minCoeff(), values.maxCoeff()}, margin, false, std::move(label));
}

void shade(Panel& panel, double from, double to) {
  const Box band{from, panel.y.max, std::min(to, panel.x.max), panel.y.min};
  if (band.width() > thinnest_band * panel.x.max) panel.shaded.push_back(band.outline());
}

Figure figure_of(const Model& model) {
  constexpr double widest_name = 30;  // In font sizes
  return {shortened(printable(model.name), 1, widest_name) + (model.name.empty() ? "" : ": ") +
          parameter_values(model)};
}

std::string column_name(const Channels& channels, Eigen::Index column) {
  const auto count = std::ssize(channels.names);
  return (column < count ? "q" : "v") + channels.names.at(static_cast<std::size_t>(column % count));
}

}  // namespace conetrace::plot
