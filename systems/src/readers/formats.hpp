#pragma once

#include "readers/matrix_file.hpp"
#include "readers/table.hpp"

// One test and one reader for each format. A new format is added here and in matrix_file.cpp.
namespace conetrace::readers {

// Binary files

constexpr std::size_t matlab_header_bytes = 128;

/// Versions 5 to 7.3.
bool is_matlab(std::string_view bytes);
MatrixFile read_matlab_5(std::string_view bytes, std::string_view source, const MatrixChoice& choice);
/// Version 7.3 is HDF5, which matio reads from `path`.
bool is_matlab_73(std::string_view bytes);
MatrixFile read_matlab_73(const std::filesystem::path& path, std::string_view bytes, const MatrixChoice& choice);

bool is_matlab_4(std::string_view bytes);
MatrixFile read_matlab_4(std::string_view bytes, std::string_view source, const MatrixChoice& choice);

bool is_npy(std::string_view bytes);
MatrixFile read_npy(std::string_view bytes, std::string_view source, const MatrixChoice& choice);

bool is_npz(std::string_view bytes);
MatrixFile read_npz(std::string_view bytes, std::string_view source, const MatrixChoice& choice);

bool is_petsc(std::string_view bytes);
MatrixFile read_petsc(std::string_view bytes, std::string_view source, const MatrixChoice& choice);

bool is_binary_output4(std::string_view bytes);
MatrixFile read_binary_output4(std::string_view bytes, std::string_view source, const MatrixChoice& choice);

// Text with a header

bool is_matrix_market(const Text& text);
MatrixFile read_matrix_market(const Text& text, const MatrixChoice& choice);

bool is_harwell_boeing(const Text& text);
MatrixFile read_harwell_boeing(const Text& text);

bool is_text_output4(const Text& text);
MatrixFile read_text_output4(const Text& text, const MatrixChoice& choice);

/// Nastran's DMIG and DMI. Files are included from beside `path`, and none if that is empty.
bool is_bulk_data(const Text& text);
MatrixFile read_bulk_data(const Text& text, const std::filesystem::path& path, const MatrixChoice& choice);

bool is_user_element(const Text& text);
MatrixFile read_user_element(const Text& text, const MatrixChoice& choice);

bool is_octave(const Text& text);
MatrixFile read_octave(const Text& text, const MatrixChoice& choice);

bool is_display(const Text& text, const MatrixChoice& choice);
MatrixFile read_display(const Text& text, const MatrixChoice& choice);

// Numbers with no header

/// The text with its complex numbers replaced by their real parts, if it has any. Refuses an imaginary part.
std::optional<std::string> real_parts(const Text& text);

/// Tells the layout, and calls one of the readers below.
MatrixFile read_plain(const Text& text, const MatrixChoice& choice);
MatrixFile read_rows(Table table);
MatrixFile read_entry_list(const Table& table, const MatrixChoice& choice);
/// These two start at a size line.
MatrixFile read_sized_entry_list(Table table, const MatrixChoice& choice);
MatrixFile read_bannerless_array(Table table, const MatrixChoice& choice);
/// These two give nothing for a table of another shape.
std::optional<MatrixFile> read_blank_cells(const Table& table, const MatrixChoice& choice);
std::optional<MatrixFile> read_diagonal(const Text& text, const Table& table, const MatrixChoice& choice);

// Files that hold no matrix that is read. These throw if they know the kind, and say how to export the matrix.

void refuse_foreign_format(std::string_view bytes, std::string_view source);
void refuse_input_deck(const Text& text);
/// For a text that is no table, since a table's headings may look like cards.
void refuse_nastran_file_without_matrix(const Text& text);

}  // namespace conetrace::readers
