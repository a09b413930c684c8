#pragma once

#include <Eigen/Geometry>

#include "deck/keywords.hpp"

namespace conetrace::deck {

using Motion = Eigen::Isometry3d;

/// A card where it acts. One of a part acts once in each of its instances.
struct Placed {
  const Card* card = nullptr;
  std::size_t instance = 0;
  int step = 0;  ///< From 1, or 0 before the first

  const Card* operator->() const { return card; }
};

/// The cards of an input file as its program takes them, up to the end of the step that stores the matrices.
class Job {
 public:
  /// `step` is that which stored the matrices, from 1, or 0 to tell it from the cards. Without one it is the first.
  Job(const InputFile& file, Dialect dialect, int step);
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;

  [[nodiscard]] const std::string& source() const { return source_; }
  [[nodiscard]] bool is_calculix() const { return dialect_ == Dialect::calculix; }
  [[nodiscard]] bool stores_matrices() const { return stores_matrices_; }
  [[nodiscard]] int last_step() const { return last_step_; }
  [[nodiscard]] const std::vector<Placed>& cards() const { return placed_; }
  [[nodiscard]] std::vector<Placed> cards(std::string_view keyword) const;
  /// Those of the steps that follow too.
  [[nodiscard]] const std::vector<Card>& all_cards() const { return cards_; }
  [[nodiscard]] const std::vector<std::string>& instances() const { return instances_; }
  [[nodiscard]] const Motion& placement(std::size_t instance) const { return placements_[instance]; }
  [[nodiscard]] std::optional<std::size_t> instance_named(const std::string& name) const;

  /// A plain name as the mesh keeps it.
  [[nodiscard]] std::string scoped(const std::string& name, std::size_t instance) const;
  /// A number, or INSTANCE.number.
  [[nodiscard]] std::optional<mesh::Label> label_of(const Line& line, std::string_view field,
                                                    std::size_t instance) const;
  /// What a label or the name of a set stands for, if there is such a set.
  [[nodiscard]] std::optional<mesh::Set> find_set(const std::map<std::string, mesh::Set>& sets, const Line& line,
                                                  std::string_view field, std::size_t instance) const;
  /// The indices of the nodes or elements that a label or a set stands for. Throws InputError if it is neither.
  [[nodiscard]] std::vector<std::size_t> nodes(const mesh::Mesh& mesh, const Line& line, std::string_view field,
                                               std::size_t instance) const;
  [[nodiscard]] std::vector<std::size_t> elements(const mesh::Mesh& mesh, const Line& line, std::string_view field,
                                                  std::size_t instance) const;

  /// Throws InputError once the deck has grown beyond any real one, as instances and sets within sets let a short file.
  void count(const Line& line, std::size_t items) const;
  void warn(const Line& line, std::string_view remark);
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  void place_cards();
  void find_last_step(int given);

  std::string source_;
  Dialect dialect_;
  std::vector<std::string> warnings_;
  std::vector<Card> cards_;
  std::vector<Placed> placed_;
  std::vector<std::string> instances_{""};
  std::vector<Motion> placements_{Motion::Identity()};
  std::map<std::string, std::size_t> instance_index_;
  bool stores_matrices_ = false;
  int last_step_ = 1;
  mutable std::size_t items_ = 0;
};

/// Whether a step has SOLVER=MATRIXSTORAGE, which only CalculiX knows.
bool has_matrix_storage(const InputFile& file);

[[noreturn]] void fail_on_set(const Line& line, std::string_view field, bool of_nodes);

}  // namespace conetrace::deck
