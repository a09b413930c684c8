#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <type_traits>

#include "conetrace/cone.hpp"

namespace conetrace::python {

namespace nb = nanobind;

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

template <typename Function>
auto without_gil(const Function& function) {
  const nb::gil_scoped_release released;
  return function();
}

template <typename T>
using ArrayOf = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Table = nb::ndarray<const double, nb::ndim<2>, nb::f_contig, nb::device::cpu>;

Vector to_vector(const ArrayOf<double>& array);
Matrix to_matrix(const Table& table);

/// A NumPy array that owns the numbers.
nb::object to_array(Matrix matrix);
nb::object to_flat_array(const Vector& vector);

/// A message may quote bytes of a file that are not UTF-8.
nb::object to_text(std::string_view text);

/// `(closed, duration)` for each.
nb::list to_list(const std::vector<Segment>& segments);

/// A row for each ray.
nb::object rays_of(const Cone& cone);

[[noreturn]] void refuse_argument(const char* name, nb::handle value, std::string_view kind);

/// Sets `target` to the keyword argument `name`, unless that is absent or None.
template <typename T>
void read(const nb::dict& arguments, const char* name, T& target) {
  const nb::handle value = PyDict_GetItemString(arguments.ptr(), name);
  if (!value.is_valid() || value.is_none()) return;
  if constexpr (requires { target.has_value(); }) {
    read(arguments, name, target.emplace());
  } else if constexpr (std::is_same_v<T, bool>) {
    if (!nb::try_cast(value, target)) refuse_argument(name, value, "True or False");
  } else if constexpr (std::is_arithmetic_v<T>) {
    const bool fits = std::is_floating_point_v<T> || PyIndex_Check(value.ptr()) != 0;
    if (fits && nb::try_cast(value, target)) return;
    refuse_argument(name, value, std::is_integral_v<T> ? "a whole number below 2^31" : "a number");
  } else if (!nb::try_cast(value, target)) {
    refuse_argument(name, value,
                    std::is_same_v<T, std::string>        ? "text"
                    : std::is_same_v<T, std::vector<int>> ? "a list of whole numbers"
                                                          : "a list of numbers");
  }
}

}  // namespace conetrace::python
