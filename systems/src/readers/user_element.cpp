// A linear user element, as Abaqus writes a substructure's matrices:
//   *USER ELEMENT, NODES=n, LINEAR
//   ** ELEMENT NODES, and the nodes in further comments
//   the directions of the first node; then, wherever they change, a node's position and the directions from there on
//   *MATRIX, TYPE=STIFFNESS, and each column down to the diagonal, or whole with UNSYMM
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "readers/array.hpp"
#include "readers/formats.hpp"

namespace conetrace::readers {
namespace {

/// In upper case and with no blanks, which mean nothing in a keyword line.
std::string compact_keyword(std::string_view line) {
  std::string text = upper_case(line);
  std::erase_if(text, [](char letter) { return letter == ' ' || letter == '\t' || letter == '"'; });
  return text;
}

/// Abaqus lets keywords, parameters and their values be cut short, as long as they stay distinct.
bool abbreviates(std::string_view word, std::string_view full) {
  return !word.empty() && full.starts_with(word);
}

std::string spelled_out(const std::string& word, std::initializer_list<std::string_view> choices) {
  const auto fits = [&](std::string_view full) { return abbreviates(word, full); };
  return std::ranges::count_if(choices, fits) == 1 ? std::string(*std::ranges::find_if(choices, fits)) : word;
}

std::string full_keyword(const std::string& word) {
  return spelled_out(word, {"*USERELEMENT", "*USERMATERIAL", "*UELPROPERTY", "*MATRIX", "*MATERIAL", "*HEADING"});
}

std::string full_matrix_type(const std::string& word) {
  return spelled_out(word, {"STIFFNESS", "MASS", "VISCOUSDAMPING", "STRUCTURALDAMPING"});
}

struct KeywordBlock {
  Lines line;
  std::vector<std::string> words{};  ///< The keyword and its parameters
  std::vector<Lines> data{};

  [[nodiscard]] std::optional<std::string> parameter(std::string_view key) const {
    for (const std::string& word : words) {
      const std::size_t equals = std::min(word.find('='), word.size());
      if (abbreviates(word.substr(0, equals), key)) return word.substr(std::min(equals + 1, word.size()));
    }
    return std::nullopt;
  }
};

std::vector<int> read_integers(const Lines& line, std::string_view text, std::string_view what, int lowest) {
  std::vector<int> numbers;
  for (const std::string_view field : split_at_commas(text))
    numbers.push_back(line.integer(field, what, lowest, max_node));
  return numbers;
}

class UserElement {
 public:
  explicit UserElement(const Text& text) {
    bool in_node_list = false;
    for (Lines lines(text); lines.next();) {
      const std::string_view line = trim(lines.text());
      if (!line.starts_with("**")) {
        in_node_list = false;
        add_line(lines);
      } else if (in_node_list && line.find_first_not_of("0123456789,- \t", 2) == std::string_view::npos) {
        for (const int node : read_integers(lines, line.substr(2), "the node", -max_node)) nodes_.push_back(node);
      } else {
        in_node_list = compact_keyword(line).starts_with("**ELEMENTNODES");
        if (warnings_.empty() && compact_keyword(line).find("TRANSFORM") != std::string::npos) {
          warnings_.push_back(
              message_at(text.source, lines.number(), "a comment names a transformation, which is not followed"));
        }
      }
    }
    for (const KeywordBlock& block : blocks_) take_block(block);
  }

  MatrixFile read(std::string_view source, MatrixChoice choice) const {
    if (element_ == nullptr) fail_at(source, 0, "the file has no *USER ELEMENT");
    std::vector<Label> labels = read_labels();
    const long long size = std::ssize(labels);
    std::vector<ArrayHeader> arrays;
    arrays.reserve(matrices_.size());
    for (const KeywordBlock* matrix : matrices_)
      arrays.push_back({full_matrix_type(matrix->parameter("TYPE").value_or("")), 1, 1});
    choice.name = full_matrix_type(compact_keyword(choice.name));
    const KeywordBlock& matrix = *matrices_[choose_array(arrays, choice, source)];

    const std::vector<std::pair<Number, std::size_t>> values = read_values(matrix);
    const bool whole = element_->parameter("UNSYMMETRIC") && std::ssize(values) == size * size;
    if (!whole && std::ssize(values) != size * (size + 1) / 2) {
      matrix.line.fail(
          fmt::format("{} values follow, but the triangle of the element's {} degrees of freedom has {}: "
                      "the file is truncated or damaged",
                      values.size(), size, size * (size + 1) / 2));
    }
    Array array(source, size, size, choice, matrix.line.number());
    auto value = values.begin();
    for (long long column = 0; column < size; ++column) {
      for (long long row = 0; row < (whole ? size : column + 1); ++row, ++value) {
        array.add(row, column, value->first, 0, value->second);
      }
    }
    MatrixFile file = array.assemble(whole ? Entries::Storage::full : Entries::Storage::symmetric);
    if (!nodes_.empty()) file.labels = std::move(labels);
    for (const Label& label : file.labels) {
      if (label.node < 0) file.scalar_points.insert(label.node);
    }
    file.warnings = warnings_;
    return file;
  }

 private:
  void add_line(const Lines& line) {
    if (!trim(line.text()).starts_with('*')) {
      if (blocks_.empty()) line.fail("a keyword or a comment is due here");
      blocks_.back().data.push_back(line);
      return;
    }
    const std::string text = compact_keyword(line.text());
    const std::vector<std::string_view> words = split_at_commas(text);
    blocks_.push_back({line, {words.begin(), words.end()}});
  }

  void take_block(const KeywordBlock& block) {
    const std::string keyword = full_keyword(block.words[0]);
    if (block.parameter("INPUT") || block.parameter("FILE")) {
      block.line.fail("the data are in another file: put them after this line");
    }
    if (keyword == "*USERELEMENT") {
      if (element_ != nullptr) {
        block.line.fail(
            "a second element starts here. Give one substructure, or have Abaqus assemble the elements "
            "with *MATRIX GENERATE and *MATRIX OUTPUT");
      }
      element_ = &block;
    } else if (keyword == "*MATRIX" && block.parameter("TYPE")) {
      matrices_.push_back(&block);
    } else if (keyword == "*ELEMENT") {
      // The element's number, and then its nodes.
      nodes_.clear();
      for (const Lines& line : block.data) {
        for (const int node : read_integers(line, line.text(), "the node", -max_node)) nodes_.push_back(node);
      }
      if (!nodes_.empty()) nodes_.erase(nodes_.begin());
    } else if (keyword != "*HEADING" && keyword != "*NODE" && (keyword != "*UELPROPERTY" || !block.data.empty())) {
      block.line.fail(fmt::format("'{}' is not understood beside a user element's matrices",
                                  files::excerpt(trim(block.line.text()))));
    }
  }

  /// A position that does not rise starts another pass over the nodes.
  [[nodiscard]] std::vector<Label> read_labels() const {
    const Lines& keyword = element_->line;
    const int count = keyword.integer(element_->parameter("NODES").value_or(""), "NODES", 1, max_rows);
    if (!nodes_.empty() && std::ssize(nodes_) != count) {
      keyword.fail(fmt::format("the element has {} nodes, but {} are listed", count, nodes_.size()));
    }
    std::vector<std::vector<int>> lists;
    for (const Lines& line : element_->data) {
      std::vector<int> list = read_integers(line, line.text(), "a position or a degree of freedom", 0);
      if (lists.empty()) list.insert(list.begin(), 1);
      if (list.empty() || list[0] < 1 || list[0] > count) line.fail("the line must start with a node's position");
      lists.push_back(std::move(list));
    }
    // The triangle of a larger matrix would not fit into a file.
    constexpr std::size_t most_element_rows = 65536;
    std::vector<Label> labels;
    std::set<Label> seen;
    for (std::size_t at = 0; at < lists.size(); ++at) {
      const std::vector<int>& list = lists[at];
      const int end = at + 1 < lists.size() && lists[at + 1][0] > list[0] ? lists[at + 1][0] : count + 1;
      for (int position = list[0]; position < end && list.size() > 1; ++position) {
        const long node = nodes_.empty() ? position : nodes_[static_cast<std::size_t>(position - 1)];
        for (auto direction = list.begin() + 1; direction != list.end(); ++direction) {
          // The generalised coordinates of retained modes belong to no node of the user's.
          labels.push_back(node > 0 ? Label{node, *direction} : Label{-std::ssize(labels) - 1, 1});
          if (node > 0 && (*direction < 1 || *direction > max_direction || !seen.insert(labels.back()).second)) {
            element_->data[at].fail(
                fmt::format("node {} has the dof {} twice, or there is none such", node, *direction));
          }
          if (labels.size() > most_element_rows) keyword.fail("the element has more rows than a file can hold");
        }
      }
    }
    return labels;
  }

  /// With their lines.
  static std::vector<std::pair<Number, std::size_t>> read_values(const KeywordBlock& matrix) {
    std::vector<std::pair<Number, std::size_t>> values;
    std::vector<std::string_view> words;
    for (const Lines& line : matrix.data) {
      for (const std::string_view field : split_at_commas(line.text())) {
        split_words(field, words);
        if (words.empty()) line.fail("a number is missing");
        for (const std::string_view word : words) values.emplace_back(line.real(word), line.number());
      }
    }
    return values;
  }

  std::vector<KeywordBlock> blocks_;
  const KeywordBlock* element_ = nullptr;
  std::vector<const KeywordBlock*> matrices_;
  std::vector<int> nodes_;
  std::vector<std::string> warnings_;
};

}  // namespace

bool is_user_element(const Text& text) {
  Lines lines(text);
  if (!lines.next() || !trim(lines.text()).starts_with('*')) return false;
  do {
    const std::size_t comma = lines.text().find(',');
    if (!trim(lines.text()).starts_with('*') || comma == std::string_view::npos) continue;
    if (full_keyword(compact_keyword(lines.text().substr(0, comma))) == "*USERELEMENT") return true;
  } while (lines.next());
  return false;
}

MatrixFile read_user_element(const Text& text, const MatrixChoice& choice) {
  return UserElement(text).read(text.source, choice);
}

}  // namespace conetrace::readers
