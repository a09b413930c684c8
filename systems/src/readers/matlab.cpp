// MAT-files of version 7.3 through matio, which is loaded only when such a file is met.
#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "readers/array.hpp"
#include "readers/binary.hpp"
#include "readers/formats.hpp"

#ifdef CONETRACE_MATIO_LIBRARY
#include <matio.h>

#include <mutex>

#include "numeric/shared_library.hpp"
#endif

namespace conetrace::readers {
namespace {

#ifdef CONETRACE_MATIO_LIBRARY

constexpr std::size_t best_compression = 1100;

thread_local bool matio_complained = false;

struct Matio {
  detail::SharedLibrary library{CONETRACE_MATIO_LIBRARY};
  CONETRACE_IMPORT(Mat_LogInitFunc);
  CONETRACE_IMPORT(Mat_Open);
  CONETRACE_IMPORT(Mat_Close);
  CONETRACE_IMPORT(Mat_VarReadNextInfo);
  CONETRACE_IMPORT(Mat_VarReadDataAll);
  CONETRACE_IMPORT(Mat_VarGetNumberOfFields);
  CONETRACE_IMPORT(Mat_VarGetStructFieldnames);
  CONETRACE_IMPORT(Mat_VarFree);
};

using Variable = std::unique_ptr<matvar_t, void (*)(matvar_t*)>;

/// An array of numbers, at the top of the file or within a struct or a cell.
struct MatlabArray {
  matvar_t* variable = nullptr;
  ArrayHeader header{};
};

/// Lists `variable` if it is an array of numbers, and else those within it, as model.K, parts(2).K or matrices{1}.
void list_matlab_arrays(const Matio& matio, matvar_t* variable, const std::string& name, int depth,
                        std::vector<MatlabArray>& arrays) {
  constexpr int deepest = 8;
  if (variable == nullptr || variable->dims == nullptr || depth > deepest) return;
  if (variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64 && variable->rank == 2) {
    const auto extent = [&](int axis) {
      return static_cast<long long>(std::min<std::size_t>(variable->dims[axis], max_node));
    };
    arrays.push_back({variable, {name, extent(0), extent(1), depth > 0}});
  }
  const bool is_cell = variable->class_type == MAT_C_CELL;
  if ((!is_cell && variable->class_type != MAT_C_STRUCT) || variable->data == nullptr) return;
  const std::size_t fields = is_cell ? 1 : matio.Mat_VarGetNumberOfFields(variable);
  char* const* field_names = is_cell ? nullptr : matio.Mat_VarGetStructFieldnames(variable);
  const std::size_t members = variable->nbytes / sizeof(matvar_t*);
  for (std::size_t at = 0; at < members && fields > 0; ++at) {
    std::string member = fmt::format("{}{{{}}}", name, at + 1);
    if (!is_cell) {
      if (field_names == nullptr || field_names[at % fields] == nullptr) continue;
      const std::string element = members > fields ? fmt::format("({})", at / fields + 1) : "";
      member = fmt::format("{}{}.{}", name, element, field_names[at % fields]);
    }
    list_matlab_arrays(matio, static_cast<matvar_t**>(variable->data)[at], member, depth + 1, arrays);
  }
}

/// `count` values of a variable's type, with their imaginary parts if it has any.
class MatlabValues {
 public:
  MatlabValues(const matvar_t& variable, const void* data, std::size_t count, std::string_view source) {
    using Kind = Encoding::Kind;
    const std::map<matio_types, Encoding> encodings{
        {MAT_T_DOUBLE, {Kind::real, 8}},   {MAT_T_SINGLE, {Kind::real, 4}},    {MAT_T_INT8, {Kind::integer, 1}},
        {MAT_T_UINT8, {Kind::natural, 1}}, {MAT_T_INT16, {Kind::integer, 2}},  {MAT_T_UINT16, {Kind::natural, 2}},
        {MAT_T_INT32, {Kind::integer, 4}}, {MAT_T_UINT32, {Kind::natural, 4}}, {MAT_T_INT64, {Kind::integer, 8}},
        {MAT_T_UINT64, {Kind::natural, 8}}};
    const auto found = encodings.find(variable.data_type);
    if (count == 0) return;
    if (found == encodings.end()) fail_at(source, 0, "the matrix does not hold numbers");
    const Encoding encoding{found->second.kind, found->second.bytes, std::endian::native == std::endian::big};
    const auto numbers_at = [&](const void* start) {
      if (start == nullptr) fail_at(source, 0, "the variable is truncated or damaged");
      return Numbers(parts_.emplace_back(static_cast<const char*>(start), count * encoding.bytes), encoding);
    };
    width_ = encoding.bytes;
    if (variable.isComplex == 0) {
      real_ = numbers_at(data);
      return;
    }
    real_ = numbers_at(static_cast<const mat_complex_split_t*>(data)->Re);
    imaginary_ = numbers_at(static_cast<const mat_complex_split_t*>(data)->Im);
  }

  void put(std::size_t at, Array& array, std::size_t row, std::size_t column) const {
    array.add(static_cast<long long>(row), static_cast<long long>(column), real_[at],
              at < imaginary_.size() ? imaginary_[at].value : 0);
  }

  /// Whether `count` values from `at` on have no bit set.
  [[nodiscard]] bool are_zero(std::size_t at, std::size_t count) const {
    return std::ranges::all_of(parts_, [&](std::string_view part) {
      part = part.substr(at * width_, count * width_);
      return part[0] == 0 && part.substr(1) == part.substr(0, part.size() - 1);
    });
  }

 private:
  std::vector<std::string_view> parts_;
  std::size_t width_ = 0;
  Numbers real_;
  Numbers imaginary_;
};

MatrixFile convert_variable(const matvar_t& variable, Array& array, std::string_view source) {
  const std::size_t rows = variable.dims[0];
  const std::size_t columns = variable.dims[1];
  if (variable.class_type != MAT_C_SPARSE) {
    const MatlabValues values(variable, variable.data, rows * columns, source);
    // A small file can hold gigabytes of compressed zeros, so they are passed over in blocks.
    constexpr std::size_t block = 64;
    for (std::size_t start = 0; start < rows * columns; start += block) {
      if (values.are_zero(start, block)) continue;
      for (std::size_t at = start; at < std::min(start + block, rows * columns); ++at)
        values.put(at, array, at % rows, at / rows);
    }
    return array.assemble(Entries::Storage::full);
  }
  const auto& sparse = *static_cast<const mat_sparse_t*>(variable.data);
  if (sparse.njc != columns + 1 || sparse.jc == nullptr || sparse.jc[0] != 0 ||
      !std::is_sorted(sparse.jc, sparse.jc + sparse.njc) || sparse.jc[columns] > std::min(sparse.nir, sparse.ndata)) {
    fail_at(source, 0, "the sparse matrix is damaged");
  }
  const MatlabValues values(variable, sparse.data, sparse.jc[columns], source);
  for (std::size_t column = 0; column < columns; ++column) {
    for (std::size_t at = sparse.jc[column]; at < sparse.jc[column + 1]; ++at)
      values.put(at, array, sparse.ir[at], column);
  }
  return array.assemble(Entries::Storage::unstated);
}

MatrixFile read_with_matio(const std::filesystem::path& path, std::size_t bytes, const MatrixChoice& choice) {
  static const Matio matio;
  static std::mutex one_at_a_time;  // HDF5 is not safe in threads.
  const std::lock_guard lock(one_at_a_time);
  if (!matio.library.complete()) {
    fail_at(path.string(), 0,
            "reading a MAT-file of version 7.3 needs the library matio (" CONETRACE_MATIO_LIBRARY
            "), which is not installed");
  }
  matio_complained = false;
  // Newer versions of matio make the message const.
  matio.Mat_LogInitFunc("conetrace", [](int /*level*/, auto* /*message*/) { matio_complained = true; });
  const std::unique_ptr<mat_t, int (*)(mat_t*)> file(matio.Mat_Open(path.c_str(), MAT_ACC_RDONLY), matio.Mat_Close);
  if (!file) fail_at(path.string(), 0, "the MAT-file is truncated or damaged");
  std::vector<Variable> variables;
  std::vector<MatlabArray> arrays;
  while (matvar_t* variable = matio.Mat_VarReadNextInfo(file.get())) {
    variables.emplace_back(variable, matio.Mat_VarFree);
    if (variable->name != nullptr) list_matlab_arrays(matio, variable, variable->name, 0, arrays);
  }
  if (arrays.empty() && matio_complained) fail_at(path.string(), 0, "the MAT-file is truncated or damaged");
  std::vector<ArrayHeader> headers(arrays.size());
  std::transform(arrays.begin(), arrays.end(), headers.begin(), [](const MatlabArray& array) { return array.header; });
  const auto& [variable, header] = arrays[choose_array(headers, choice, path.string())];
  const std::string source = name_within(path.string(), header.name);
  Array array(source, header.rows, header.columns, choice);
  // A size that the file is too short for is refused before anything is allocated.
  const long long values = header.columns * (variable->class_type == MAT_C_SPARSE ? 1 : header.rows);
  if (static_cast<std::size_t>(values) > best_compression * bytes) {
    fail_at(source, 0, fmt::format("the variable claims {} rows, more than the file can hold", header.rows));
  }
  matio_complained = false;
  if (matio.Mat_VarReadDataAll(file.get(), variable) != 0 || variable->data == nullptr || matio_complained) {
    fail_at(source, 0, "the variable is truncated or damaged, or too large for the memory that is free");
  }
  return convert_variable(*variable, array, source);
}

#endif

}  // namespace

bool is_matlab(std::string_view bytes) {
  const std::string_view order = bytes.substr(std::min(bytes.size(), matlab_header_bytes - 2), 2);
  const bool has_header =
      (order == "IM" || order == "MI") && bytes.substr(0, matlab_header_bytes).find('\0') != std::string_view::npos;
  return has_header || bytes.starts_with("MATLAB 5.0 MAT-file");
}

bool is_matlab_73(std::string_view bytes) {
  const std::string_view version = bytes.substr(std::min(bytes.size(), matlab_header_bytes - 4), 4);
  return bytes.starts_with("MATLAB 7.3") || version == std::string_view("\0\2IM", 4);
}

MatrixFile read_matlab_73(const std::filesystem::path& path, [[maybe_unused]] std::string_view bytes,
                          [[maybe_unused]] const MatrixChoice& choice) {
#ifdef CONETRACE_MATIO_LIBRARY
  return read_with_matio(path, bytes.size(), choice);
#else
  fail_at(path.string(), 0,
          "this build of conetrace cannot read MAT-files of version 7.3: install libmatio-dev and build it again");
#endif
}

}  // namespace conetrace::readers
