#include "flow/sensitivity.hpp"

namespace conetrace::detail {
namespace {

/// Below this |(a - b) t|^2, the difference of two exponentials cancels and its series takes over.
constexpr double kCloseExponents = 1e-8;
/// With fewer modes, a full product is quicker than one that leaves out the zeros.
constexpr Index kFewestModesInBlocks = 8;

/// (exp(a t) - exp(b t)) / (a - b), given the two exponentials.
Complex divided_difference(Complex a, Complex b, Complex growth_a, Complex growth_b, double time) {
  const Complex gap = a - b;
  const double norm = std::norm(gap);
  if (norm * time * time <= kCloseExponents) return time / 2 * (growth_a + growth_b);
  return (growth_a - growth_b) * std::conj(gap) * (1 / norm);
}

/// Adds the integral of R(t - s) coupling R(s) coefficients over the segment.
void add_parameter_response(const FlowSegment& segment, const Matrix& coupling, Eigen::Ref<Vector> response) {
  const Zone& zone = *segment.zone;
  const Index padded = zone.padded();
  for (Index k = 0; k < zone.count; ++k) {
    // The frequency of a forcing acts on its own modes alone.
    if (coupling(padded + k, k) == 0 && coupling.col(k).isZero(0) && coupling.col(padded + k).isZero(0)) continue;
    const Complex root_k(zone.decay(k), zone.frequency(k));
    const Complex growth_k(segment.growth(k), segment.growth(padded + k));
    const Complex half(segment.coefficients(k) / 2, segment.coefficients(padded + k) / 2);
    for (Index j = 0; j < zone.count; ++j) {
      const Complex root_j(zone.decay(j), zone.frequency(j));
      const Complex growth_j(segment.growth(j), segment.growth(padded + j));
      // The coupling acts on Re z and Im z, which are sums of z and its conjugate.
      const Complex on_real(coupling(j, k), coupling(padded + j, k));
      const Complex turned(-coupling(padded + j, padded + k), coupling(j, padded + k));
      const Complex sum =
          (on_real - turned) * half * divided_difference(root_j, root_k, growth_j, growth_k, segment.duration) +
          (on_real + turned) * std::conj(half) *
              divided_difference(root_j, std::conj(root_k), growth_j, std::conj(growth_k), segment.duration);
      response(j) += sum.real();
      response(padded + j) += sum.imag();
    }
  }
}

/// left * blocks, where the columns of a mode's position and velocity have entries in those two rows only, and any
/// further columns are zero.
void multiply_by_blocks(const Matrix& left, const Matrix& blocks, Matrix& result) {
  const Index size = blocks.rows() / 2;
  result.resize(left.rows(), blocks.cols());
  for (Index column = 0; column < 2 * size; ++column) {
    const Index mode = column < size ? column : column - size;
    result.col(column) = blocks(mode, column) * left.col(mode) + blocks(size + mode, column) * left.col(size + mode);
  }
  result.rightCols(blocks.cols() - 2 * size).setZero();
}

/// Applies each mode's 2 x 2 block along its two rows, which in a small matrix is quicker than column by column.
void turn_rows(const Matrix& blocks, Matrix& matrix) {
  const Index size = blocks.rows();
  for (Index i = 0; i < size; ++i) {
    const Eigen::Vector4d block = blocks.row(i);
    for (Index column = 0; column < matrix.cols(); ++column) {
      double* entry = matrix.data() + 2 * size * column + i;
      const double u = entry[0];
      entry[0] = block(0) * u + block(1) * entry[size];
      entry[size] = block(2) * u + block(3) * entry[size];
    }
  }
}

}  // namespace

const Matrix& Sensitivity::compute(System& system, const Flow& flow) {
  const Layout layout = system.model().layout();
  matrix_.setIdentity(layout.size(), layout.size() + 1);
  // Until an element couples the modes, the matrix has one 2 x 2 block for each.
  propagate(system, flow, flow.segments().size() - 1, flow.segments().back(),
            layout.modes >= kFewestModesInBlocks && layout.internal == 0);
  return matrix_;
}

const Matrix& Sensitivity::compute(System& system, const Flow& flow, const Matrix& start) {
  matrix_ = start;
  propagate(system, flow, flow.segments().size() - 1, flow.segments().back(), false);
  return matrix_;
}

Vector Sensitivity::along(System& system, const Flow& flow, const Vector& start, double parameter, std::size_t segment,
                          double time) {
  matrix_.setZero(start.size(), 2);
  matrix_.col(0) = start;
  part_ = flow.segments()[segment];
  part_.duration = time;
  kernels().exponentiate(part_.zone->rates(), time, part_.growth.data());
  propagate(system, flow, segment, part_, false);
  return matrix_.col(0) + parameter * matrix_.col(1);
}

/// Through the segments up to `last`, with `end` in its place. The last column is that of the parameter.
void Sensitivity::propagate(System& system, const Flow& flow, std::size_t last, const FlowSegment& end,
                            bool in_blocks) {
  auto next = flow.switches().begin();
  for (std::size_t index = 0; index <= last; ++index) {
    for (; next != flow.switches().end() && next->segment == index; ++next) {
      if (!next->jumps) continue;
      in_blocks = false;
      const auto rates = [after = &flow.segments()[index]] {
        const FlowSegment& before = after[-1];
        return std::pair(zone_state(*before.zone, before.coefficients, before.duration, true),
                         zone_state(*after->zone, after->coefficients, 0, true));
      };
      const auto& [element, first] = system.model().elements[next->element];
      element->carry(system, first, *next, rates, matrix_);
    }
    const FlowSegment& segment = index == last ? end : flow.segments()[index];
    const Matrix* coupling = system.parameter_coupling(*segment.zone);
    if (coupling == nullptr && !segment.zone->owners.empty()) {
      pass_uncoupled(segment);
    } else {
      if (in_blocks) {
        multiply_by_blocks(segment.zone->left, matrix_, modal_);
      } else {
        multiply(segment.zone->left, matrix_, modal_);
      }
      in_blocks = false;
      pass_coupled(segment, coupling);
    }
  }
}

/// The transition matrix has one 2 x 2 block for each open mode.
void Sensitivity::pass_uncoupled(const FlowSegment& segment) {
  const Zone& zone = *segment.zone;
  const Index size = matrix_.rows() / 2;
  const Index padded = zone.padded();
  blocks_.setZero(size, 4);
  for (Index j = 0; j < zone.count; ++j) {
    const Index mode = zone.owners[j];
    const Complex growth(segment.growth(j), segment.growth(padded + j));
    for (Index entry = 0; entry < 4; ++entry) {
      const Index row = mode + entry / 2 * size;
      const Index column = mode + entry % 2 * size;
      const Complex z = growth * Complex(zone.left(j, column), zone.left(padded + j, column));
      blocks_(mode, entry) += zone.right(row, j) * z.real() + zone.right(row, padded + j) * z.imag();
    }
  }
  if (size < kFewestModesInBlocks) return turn_rows(blocks_, matrix_);
  for (Index column = 0; column < matrix_.cols(); ++column) {
    for (Index i = 0; i < size; ++i) {
      const double u = matrix_(i, column);
      const double v = matrix_(size + i, column);
      matrix_(i, column) = blocks_(i, 0) * u + blocks_(i, 1) * v;
      matrix_(size + i, column) = blocks_(i, 2) * u + blocks_(i, 3) * v;
    }
  }
}

/// From `modal_`, which holds the derivatives at the start of the segment in the modes of its zone.
void Sensitivity::pass_coupled(const FlowSegment& segment, const Matrix* coupling) {
  const Index padded = segment.zone->padded();
  for (Index column = 0; column < modal_.cols(); ++column) {
    for (Index j = 0; j < padded; ++j) {
      const double re = modal_(j, column);
      const double im = modal_(padded + j, column);
      modal_(j, column) = segment.growth(j) * re - segment.growth(padded + j) * im;
      modal_(padded + j, column) = segment.growth(padded + j) * re + segment.growth(j) * im;
    }
  }
  if (coupling != nullptr) add_parameter_response(segment, *coupling, modal_.col(modal_.cols() - 1));
  multiply(segment.zone->right, modal_, matrix_);
}

}  // namespace conetrace::detail
