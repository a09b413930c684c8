#pragma once

#include <mutex>
#include <vector>

#include "branches/launch.hpp"
#include "branches/overlaps.hpp"
#include "conetrace/trace.hpp"

namespace conetrace::detail {

/// Grows the tree of branches in a result. Work that is still to do is held in the result itself, as branches that
/// are `End::interrupted`, so that it can be saved and resumed at any moment.
class Diagram {
 public:
  /// Keeps references to both arguments.
  Diagram(Result& result, const Observer& observer);

  [[nodiscard]] Setting& setting() { return setting_; }
  /// Adds a branch that is yet to start from a linear mode.
  void add_mode(int mode);
  void add(std::vector<Branch> branches);
  /// Traces all that is interrupted and, for `Command::explore`, all that is born on it.
  void grow();

  bool finds_modes_again = true;

 private:
  void trace_interrupted();
  void advance(const Setting& setting, Branch& branch) const;
  bool find_modes_again();
  bool add_generation();
  bool add_searched();
  [[nodiscard]] bool is_copy(const Branch& branch, std::size_t among) const;
  bool keeps_own_part(Branch& branch) const;
  void judge_finished(std::size_t id);
  void drop_copies();
  [[nodiscard]] int generation(const Branch& branch) const;
  const std::vector<Launch>& all_launches();

  Result* result_;
  const Observer* observer_;
  Setting setting_;
  std::vector<Launch> launches_;  ///< One for each of the first branches
  std::size_t next_ended_ = 0;
  std::size_t next_parent_ = 0;

  // Branches finish in any order, but are judged in the order of their ids, so that threads change nothing.
  std::mutex judging_;
  std::vector<bool> finished_;
  std::vector<bool> copies_;
  std::size_t judged_ = 0;
  Overlaps overlaps_;  ///< Of those judged and kept
};

/// For a range that has grown beyond `old_to`: the search is to be done again, and each branch that it has started
/// there gets a further one that leads on from its first point.
void reopen_search(Result& result, double old_to);

}  // namespace conetrace::detail
