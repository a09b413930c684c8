#pragma once

#include <deque>
#include <set>

#include "readers/matrix_file.hpp"

namespace conetrace::readers {

constexpr std::string_view no_direct_matrix =
    "the Nastran file has no DMIG or DMI cards. Run the deck with PARAM,EXTOUT,DMIGPCH and give the .pch file, or "
    "write the matrices with OUTPUT4";

/// The cards of a Nastran deck and of the files that it includes, each joined with its continuations.
class BulkData {
 public:
  struct Field {
    std::string_view text{};
    const Lines* line = nullptr;

    [[nodiscard]] Number real() const { return line->real(text); }
    [[nodiscard]] int integer(std::string_view what, int lowest, int highest) const {
      return line->integer(text, what, lowest, highest);
    }
  };

  struct Card {
    std::string name{};
    std::vector<Field> fields{};  ///< From the one after the name, and at least eight. Missing ones are blank.
    std::size_t part = 0;         ///< Each BEGIN SUPER starts a part, which numbers its nodes and systems by itself
    bool whole = true;            ///< No continuation that it announces is missing
  };

  /// `path` is that of the text, or empty if it is from no file and so can include none.
  BulkData(const Text& text, const std::filesystem::path& path, const MatrixChoice& choice);
  BulkData(const BulkData&) = delete;
  BulkData& operator=(const BulkData&) = delete;

  /// The DMIG and DMI cards.
  void for_each_card(const std::function<void(const Card&)>& read) const;
  /// The rest, however they are written. The name of a replication starts with =.
  void for_each_other_card(const std::function<void(const Card&)>& read) const;
  /// The lines before the bulk data.
  [[nodiscard]] const std::vector<Lines>& control() const { return control_; }
  /// Whether the last card may have been cut off from others, since no ENDDATA or other kind of card follows it.
  [[nodiscard]] bool is_open() const { return !ended_ && ends_with_matrix_; }

 private:
  static constexpr std::size_t none = std::string_view::npos;

  struct Line {
    Lines place;
    std::string_view head{};  ///< The first field: a card's name, or a continuation's mark
    std::string_view tail{};  ///< The tenth, which marks its continuation
    std::size_t part = 0;
    std::size_t next = none;  ///< That continuation
  };

  void read_file(const Text& text, const std::filesystem::path& path, int depth);
  void begin_part(std::string_view line);
  void include(Lines& lines, const std::filesystem::path& from, int depth);
  void join_continuations();
  void require_whole_cards() const;
  [[nodiscard]] Card card_at(std::size_t first) const;

  std::filesystem::path path_;
  const MatrixChoice& choice_;
  std::deque<std::string> included_texts_;
  std::set<std::filesystem::path> included_paths_;
  std::vector<Line> lines_;
  std::vector<Lines> control_;
  std::map<std::string, std::size_t> parts_{{"", 0}};
  std::size_t part_ = 0;
  bool ended_ = false;
  bool ends_with_matrix_ = false;
};

}  // namespace conetrace::readers
