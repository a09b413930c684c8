#pragma once

#include <deque>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "conetrace/systems.hpp"
#include "mesh/mesh.hpp"

// The syntax of an Abaqus or CalculiX input file: keywords, each with its parameters and its lines of data.
namespace conetrace::deck {

/// A line, and where it stands.
struct Line {
  std::string_view text{};
  const std::string* source = nullptr;
  std::size_t number = 0;
  bool is_calculix = false;  ///< It reads only the first 20 characters of a number

  /// The text with the file and the line in front.
  [[nodiscard]] std::string message(std::string_view remark) const;
  [[noreturn]] void fail(std::string_view complaint) const;
  /// The parts between commas, trimmed, without the empty ones at the end.
  [[nodiscard]] std::vector<std::string_view> fields() const;
  /// A finite number; 0 for an empty field.
  [[nodiscard]] double real(std::string_view field) const;
  /// A whole number from 1.
  [[nodiscard]] long label(std::string_view field) const;
  /// The three numbers from the field `first` on, with 0 for those that are missing.
  [[nodiscard]] Eigen::Vector3d point(const std::vector<std::string_view>& parts, std::size_t first) const;
};

using mesh::plain_name;

struct Card {
  Line line{};
  std::string keyword{};                            ///< A plain name, without the star
  std::map<std::string, std::string> parameters{};  ///< By plain name, with the values as they are written
  std::vector<Line> data{};

  /// The value as a plain name.
  [[nodiscard]] std::optional<std::string> find(const std::string& parameter) const;
  [[nodiscard]] std::string required(const std::string& parameter) const;
  /// The number at that place of the first line of data, if there is one.
  [[nodiscard]] std::optional<double> number(std::size_t place) const;
};

/// The cards of a file, with all that it includes in its place.
class InputFile {
 public:
  InputFile(const std::filesystem::path& path, const LoadOptions& options);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;

  [[nodiscard]] const std::vector<Card>& cards() const { return cards_; }
  [[nodiscard]] const std::string& source() const { return texts_.front(); }

 private:
  void read(const std::filesystem::path& path, int depth);
  void include(const Card& card, int depth);

  std::filesystem::path folder_;
  const LoadOptions* options_;
  std::deque<std::string> texts_;  ///< The names and the contents of the files, which the lines point into
  std::size_t bytes_ = 0;
  std::vector<Card> cards_;
};

}  // namespace conetrace::deck
