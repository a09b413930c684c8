#pragma once

#include <optional>
#include <string>
#include <vector>

#include "session.hpp"

namespace conetrace::cli {

/// What `trace`, `explore`, `response` and `backbone` share: a start from a model, or from a result with --resume.
class TracingArguments {
 public:
  using Start = Result (*)(const Model&, const Options&, const Observer&);

  /// `defaults` are those of the options, for a result of this kind.
  explicit TracingArguments(ResultKind kind = ResultKind::cone, Options defaults = {})
      : kind_(kind), options_(std::move(defaults)) {}

  /// The range comes first in the help, then a command's own options, then the rest.
  void declare_range(Arguments& arguments);
  void declare_rest(Arguments& arguments);
  void declare_mode(Arguments& arguments);
  void declare_depth(Arguments& arguments);
  void declare_jobs(Arguments& arguments);
  [[nodiscard]] Options& options() { return options_; }

  [[nodiscard]] Exit run(Start start) const;

 private:
  void require_range() const;
  [[nodiscard]] Options options_in_model_units(const Model& model) const;
  [[nodiscard]] Exit run_from_model(Start start) const;

  ResultKind kind_;
  std::string model_path_;
  std::string resume_path_;
  std::optional<double> from_;
  std::optional<double> to_;
  std::optional<int> max_points_;
  std::string parameter_;
  Options options_;
  std::vector<Setting> settings_;
  SessionArguments session_;
};

/// `--resume`, for a result of any kind.
Exit resume_from_file(const std::string& path, const SessionArguments& arguments, std::optional<double> to,
                      std::optional<int> max_points, int jobs);

}  // namespace conetrace::cli
