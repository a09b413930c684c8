#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "files/output.hpp"
#include "output.hpp"
#include "plot/motions.hpp"

namespace conetrace::cli {

/// Takes a motion a part at a time. It writes the rows as they come, and keeps only what the summary needs.
class History {
 public:
  /// Keeps references to the first three. With `outputs_unit`, the table has the frequency in that many rad/s, the
  /// outputs and the contact forces in place of the channels.
  History(const Output& output, const Model& model, const plot::Channels& channels, std::optional<double> outputs_unit);

  /// Throws std::runtime_error if the rows cannot be written.
  void add(const Trajectory& part);
  void close();

  /// A sentence on how far the table goes, for a motion that has stopped short. Empty if nothing was written.
  [[nodiscard]] std::string what_is_kept() const;
  [[nodiscard]] std::string summary(std::string_view source) const;

 private:
  const Output& output_;
  const Model& model_;
  const plot::Channels& channels_;
  std::optional<double> outputs_unit_;
  files::GrowingFile file_;
  Eigen::Index rows_ = 0;
  double time_ = 0;
  Matrix ends_;  ///< The first state and the latest
  Vector least_outputs_;
  Vector most_outputs_;
};

}  // namespace conetrace::cli
