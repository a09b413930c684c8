#include <cstdint>
#include <cstdlib>
#include <string>

#include "conetrace/errors.hpp"
#include "readers/matrix_file.hpp"

// Any bytes are either refused or give a finite square matrix with a label for each row or for none.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const std::string bytes(data, data + size);
    // Every other length is read as a mass, which may be a vector.
    const auto file = conetrace::readers::parse_matrix(bytes, "fuzz", {.stiffness_rows = size % 2 == 0 ? 0 : 4});
    if (file.matrix.rows() == 0 || file.matrix.rows() != file.matrix.cols() || !file.matrix.coeffs().allFinite())
      std::abort();
    if (!file.labels.empty() && std::ssize(file.labels) != file.matrix.rows()) std::abort();
  } catch (const conetrace::InputError&) {
    return 0;
  }
  return 0;
}
