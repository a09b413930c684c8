#include "readers/matrix_file.hpp"

#include <fmt/format.h>

#include "conetrace/errors.hpp"
#include "readers/array.hpp"
#include "readers/formats.hpp"
#include "readers/packed.hpp"

namespace conetrace::readers {
namespace {

/// Only a file that has been read is said to hold one matrix.
MatrixFile read_nameless_table(const Text& text, const MatrixChoice& choice) {
  try {
    MatrixFile file = read_plain(text, choice);
    require_no_name(choice, text.source);
    if (!file.asymmetry.empty()) refuse_nastran_file_without_matrix(text);
    return file;
  } catch (const InputError&) {
    refuse_nastran_file_without_matrix(text);
    throw;
  }
}

MatrixFile read_text_matrix(Text text, const std::filesystem::path& path, const MatrixChoice& choice) {
  if (!Lines(text).next()) fail_at(text.source, 0, "the file is empty, and holds no matrix");
  if (is_octave(text)) return read_octave(text, choice);
  if (is_text_output4(text)) return read_text_output4(text, choice);
  require_whole_last_number(text);
  // A title or a comment may hold any word, so the formats that are told by their layout come first.
  if (is_matrix_market(text) || is_harwell_boeing(text)) {
    require_no_name(choice, text.source);
    return is_matrix_market(text) ? read_matrix_market(text, choice) : read_harwell_boeing(text);
  }
  if (is_user_element(text)) return read_user_element(text, choice);
  refuse_input_deck(text);
  if (is_bulk_data(text)) return read_bulk_data(text, path, choice);
  const std::optional<std::string> real = real_parts(text);
  if (real) text.content = *real;
  if (is_display(text, choice)) return read_display(text, choice);
  return read_nameless_table(text, choice);
}

/// `path` is empty for bytes that are from no file.
MatrixFile read_any_matrix(std::string bytes, std::string_view source, const std::filesystem::path& path,
                           const MatrixChoice& choice) {
  if (!path.empty() && is_matlab_73(bytes)) return read_matlab_73(path, bytes, choice);
  bytes = without_gzip(std::move(bytes), source);
  if (is_matlab_73(bytes)) fail_at(source, 0, "a MAT-file of version 7.3 is read only as it is: unpack it");
  if (is_matlab(bytes)) return read_matlab_5(bytes, source, choice);
  if (is_npy(bytes)) return read_npy(bytes, source, choice);
  if (is_npz(bytes)) return read_npz(bytes, source, choice);
  if (is_petsc(bytes)) return read_petsc(bytes, source, choice);
  if (is_binary_output4(bytes)) return read_binary_output4(bytes, source, choice);
  if (is_matlab_4(bytes)) return read_matlab_4(bytes, source, choice);
  refuse_foreign_format(bytes, source);
  const std::string content = files::decode_text(std::move(bytes), source);
  return read_text_matrix({content, source}, path, choice);
}

}  // namespace

std::string to_string(Label label) {
  return label.direction == 0 ? std::to_string(label.node) : fmt::format("{}:{}", label.node, label.direction);
}

MatrixFile parse_matrix(std::string bytes, std::string_view source, const MatrixChoice& choice) {
  return read_any_matrix(std::move(bytes), source, {}, choice);
}

MatrixFile read_matrix(const std::filesystem::path& path, const MatrixChoice& choice) {
  try {
    return read_any_matrix(files::read_bytes(path, max_file_bytes), path.string(), path, choice);
  } catch (const std::bad_alloc&) {
    fail_at(path.string(), 0, "the matrix is too large for the memory that is free");
  }
}

}  // namespace conetrace::readers
