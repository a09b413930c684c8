#pragma once

#include "numeric/dense.hpp"

namespace conetrace::detail {

/// By the LU factors of `matrix`.
Matrix inverse_of(const Matrix& matrix);

}  // namespace conetrace::detail
