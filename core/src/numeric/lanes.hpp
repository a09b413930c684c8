#pragma once

// The bodies of the kernels, for any number of lanes. They are always inlined, so that each takes on the instruction
// set of its caller in kernels.cpp. Vectors go by reference, since passing them by value would depend on that set.

#include <array>
#include <cstdint>
#include <cstring>
#include <numbers>
#include <vector>

#include "numeric/kernels.hpp"

namespace conetrace::detail::lanes {

template <int Width>
struct Lanes {
  // NOLINTBEGIN(modernize-use-using): GCC drops a dependent vector_size from an alias.
  typedef double Real __attribute__((vector_size(8 * Width)));
  typedef std::uint64_t Bits __attribute__((vector_size(8 * Width)));
  // NOLINTEND(modernize-use-using)
};

template <class From, class To>
[[gnu::always_inline]] inline void copy_bits(const From& from, To& to) {
  std::memcpy(&to, &from, sizeof(To));
}

template <class Real>
[[gnu::always_inline]] inline void load(const double* from, Real& to) {
  std::memcpy(&to, from, sizeof(Real));
}

template <class Real>
[[gnu::always_inline]] inline void store(const Real& from, double* to) {
  std::memcpy(to, &from, sizeof(Real));
}

struct Product {
  std::ptrdiff_t rows;
  std::ptrdiff_t inner;
  std::ptrdiff_t columns;
  const double* a;
  const double* b;
  double* c;
};

/// Some rows of the left factor.
struct Panel {
  const double* data;
  std::ptrdiff_t stride;
};

/// A left factor with more entries than this does not stay in the cache, so each panel of it is copied first.
constexpr std::ptrdiff_t kLargestInPlace = 16384;

template <int Width, int Height, int Columns>
[[gnu::always_inline]] inline void multiply_tile(const Product& p, Panel panel, std::ptrdiff_t row,
                                                 std::ptrdiff_t column) {
  using Real = typename Lanes<Width>::Real;
  Real sums[Columns][Height] = {};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the vector attribute
  for (std::ptrdiff_t k = 0; k < p.inner; ++k) {
#pragma GCC unroll 4
    for (std::ptrdiff_t i = 0; i < Height; ++i) {
      Real left;
      load(panel.data + k * panel.stride + i * Width, left);
#pragma GCC unroll 4
      for (std::ptrdiff_t j = 0; j < Columns; ++j) sums[j][i] += left * p.b[(column + j) * p.inner + k];
    }
  }
#pragma GCC unroll 4
  for (std::ptrdiff_t j = 0; j < Columns; ++j) {
#pragma GCC unroll 4
    for (std::ptrdiff_t i = 0; i < Height; ++i) store(sums[j][i], p.c + (column + j) * p.rows + row + i * Width);
  }
}

/// A last tile that would stick out is moved back, and so writes some entries a second time.
template <int Width, int Height>
[[gnu::always_inline]] inline void multiply_tiles(const Product& p) {
  constexpr std::ptrdiff_t kRows = static_cast<std::ptrdiff_t>(Width) * Height;
  std::vector<double> copy(p.rows * p.inner > kLargestInPlace && p.columns > 4 ? kRows * p.inner : 0);
  for (std::ptrdiff_t next = 0; next < p.rows; next += kRows) {
    const std::ptrdiff_t row = next + kRows > p.rows ? p.rows - kRows : next;
    Panel panel{p.a + row, p.rows};
    if (!copy.empty()) {
      for (std::ptrdiff_t k = 0; k < p.inner; ++k)
        std::memcpy(&copy[k * kRows], panel.data + k * p.rows, kRows * sizeof(double));
      panel = {copy.data(), kRows};
    }
    std::ptrdiff_t column = 0;
    for (; column + 4 <= p.columns; column += 4) multiply_tile<Width, Height, 4>(p, panel, row, column);
    for (; column < p.columns; ++column) multiply_tile<Width, Height, 1>(p, panel, row, column);
  }
}

template <int Width>
[[gnu::always_inline]] inline void multiply(const Product& p) {
  if (p.rows >= std::ptrdiff_t{2} * Width) {
    return multiply_tiles<Width, 2>(p);
  }
  if (Width == 4 && p.rows >= Width) return multiply_tiles<Width, 1>(p);
  if constexpr (Width > 1) {
    multiply<Width / 2>(p);
  } else {
    multiply_tiles<1, 1>(p);
  }
}

constexpr std::array<double, 23> kInverseFactorials = [] {
  std::array<double, 23> table{};
  double factorial = 1;
  for (std::size_t i = 0; i < table.size(); ++i) {
    table[i] = 1 / factorial;
    factorial *= static_cast<double>(i + 1);
  }
  return table;
}();

/// The sum of x^i / (First + i Stride)! over i < Terms, as two chains that run side by side.
template <int First, int Stride, int Terms, class Real>
[[gnu::always_inline]] inline void series(const Real& x, Real& sum) {
  const Real square = x * x;
  Real even{};
  Real odd{};
#pragma GCC unroll 16
  for (int i = Terms - 1; i >= 0; --i) {
    Real& chain = i % 2 == 0 ? even : odd;
    const double coefficient = kInverseFactorials[First + i * Stride];
    chain = i >= Terms - 2 ? chain + coefficient : chain * square + coefficient;
  }
  sum = even + x * odd;
}

/// Adding this rounds to an integer, and leaves that integer in the low bits.
constexpr double kRounder = 0x1.8p52;

/// exp(x) for x <= 0. It is 0 below the cutoff, which keeps slow subnormal numbers out of all later products.
template <int Width>
[[gnu::always_inline]] inline void exponential(const typename Lanes<Width>::Real& x,
                                               typename Lanes<Width>::Real& result) {
  using Real = typename Lanes<Width>::Real;
  using Bits = typename Lanes<Width>::Bits;
  constexpr double kCutoff = -200;
  constexpr double kLn2High = 0x1.62e42feep-1;
  constexpr double kLn2Low = 0x1.a39ef35793c76p-33;
  Bits alive;
  copy_bits(x - kCutoff, alive);
  alive = (alive >> 63) - 1;
  Bits bits;
  copy_bits(x, bits);
  Real kept;
  copy_bits(bits & alive, kept);
  const Real shifted = kept * std::numbers::log2e + kRounder;
  const Real whole = shifted - kRounder;
  series<0, 1, 14>(kept - whole * kLn2High - whole * kLn2Low, result);
  copy_bits(shifted, bits);
  Real power;
  copy_bits(((bits + 1023) << 52) & alive, power);
  result *= power;
}

template <int Width>
[[gnu::always_inline]] inline void exponentiate_block(const Rates& rates, std::ptrdiff_t at, double time,
                                                      double* growth) {
  using Real = typename Lanes<Width>::Real;
  constexpr double kPiHigh = 0x1.921fb544p+1;
  constexpr double kPiLow = 0x1.0b4611a626331p-33;
  Real decay;
  Real angle;
  load(rates.decay + at, decay);
  load(rates.frequency + at, angle);
  Real modulus;
  exponential<Width>(decay * time, modulus);
  angle *= time;
  const Real shifted = angle * std::numbers::inv_pi + kRounder;
  const Real half_turns = shifted - kRounder;
  const Real rest = angle - half_turns * kPiHigh - half_turns * kPiLow;
  Real cosine;
  Real sinc;
  series<0, 2, 11>(-rest * rest, cosine);
  series<1, 2, 11>(-rest * rest, sinc);
  typename Lanes<Width>::Bits parity;
  typename Lanes<Width>::Bits bits;
  copy_bits(shifted, parity);
  copy_bits(modulus, bits);
  Real signed_modulus;
  copy_bits(bits ^ (parity << 63), signed_modulus);
  store(signed_modulus * cosine, growth + at);
  store(signed_modulus * rest * sinc, growth + rates.size + at);
  store(modulus, growth + 2 * rates.size + at);
}

template <int Width>
[[gnu::always_inline]] inline void exponentiate(const Rates& rates, double time, double* growth) {
  std::ptrdiff_t at = 0;
  for (; at + Width <= rates.size; at += Width) exponentiate_block<Width>(rates, at, time, growth);
  if constexpr (Width > kModePadding) {
    if (at < rates.size) exponentiate_block<kModePadding>(rates, at, time, growth);
  }
}

template <int Width>
[[gnu::always_inline]] inline void sample(const Rates& rates, const double* amplitude, const double* growth,
                                          Sample& out) {
  static_assert(Width <= kModePadding);
  using Real = typename Lanes<Width>::Real;
  const std::ptrdiff_t size = rates.size;
  Real value{}, slope{}, curvature{}, curvature_bound{}, jerk_bound{};
  for (std::ptrdiff_t at = 0; at < size; at += Width) {
    Real a_re, a_im, a_abs, g_re, g_im, g_abs, decay, frequency, speed;
    load(amplitude + at, a_re);
    load(amplitude + size + at, a_im);
    load(amplitude + 2 * size + at, a_abs);
    load(growth + at, g_re);
    load(growth + size + at, g_im);
    load(growth + 2 * size + at, g_abs);
    load(rates.decay + at, decay);
    load(rates.frequency + at, frequency);
    load(rates.speed + at, speed);
    const Real re = a_re * g_re - a_im * g_im;
    const Real im = a_re * g_im + a_im * g_re;
    const Real rate_re = re * decay - im * frequency;
    const Real rate_im = re * frequency + im * decay;
    const Real bound = a_abs * g_abs * speed * speed;
    value += re;
    slope += rate_re;
    curvature += rate_re * decay - rate_im * frequency;
    curvature_bound += bound;
    jerk_bound += bound * speed;
  }
  Sample sum{value[0], slope[0], curvature[0], curvature_bound[0], jerk_bound[0]};
  for (int lane = 1; lane < Width; ++lane) {
    sum.value += value[lane];
    sum.slope += slope[lane];
    sum.curvature += curvature[lane];
    sum.curvature_bound += curvature_bound[lane];
    sum.jerk_bound += jerk_bound[lane];
  }
  out = sum;
}

}  // namespace conetrace::detail::lanes
