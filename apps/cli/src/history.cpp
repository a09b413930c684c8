#include "history.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "conetrace/errors.hpp"

namespace conetrace::cli {
namespace {

/// A name as a field of a table, which no spreadsheet takes for a formula.
std::string quoted_field(std::string_view name) {
  std::string field = std::string_view("=+-@").find(name.front()) == std::string_view::npos ? "\"" : "\"'";
  for (const char letter : plot::printable(name)) field.append(letter == '"' ? 2 : 1, letter);
  return field + '"';
}

/// The table `t,frequency,OUTPUT,...,force0,...`.
std::string outputs_csv(const Model& model, const Trajectory& trajectory, double unit, bool with_header) {
  std::string text;
  if (with_header) {
    text = "t,frequency";
    for (const auto& output : model.outputs) text += "," + quoted_field(output.name);
    for (std::size_t i = 0; i < model.contacts.size(); ++i) text += fmt::format(",force{}", i);
    text += '\n';
  }
  for (Eigen::Index i = 0; i < trajectory.time.size(); ++i) {
    fmt::format_to(std::back_inserter(text), "{},{}", trajectory.time[i], trajectory.frequency[i] / unit);
    for (const Matrix* values : {&trajectory.outputs, &trajectory.contact_forces}) {
      for (const double value : values->row(i)) fmt::format_to(std::back_inserter(text), ",{}", value);
    }
    text += '\n';
  }
  return text;
}

/// The exit status for bad input would promise that nothing has been written.
void as_failure_to_write(const auto& work) {
  try {
    work();
  } catch (const InputError& error) {
    throw std::runtime_error(error.what());
  }
}

}  // namespace

History::History(const Output& output, const Model& model, const plot::Channels& channels,
                 std::optional<double> outputs_unit)
    : output_(output), model_(model), channels_(channels), outputs_unit_(outputs_unit), file_(output.path()) {}

void History::add(const Trajectory& part) {
  const Eigen::Index rows = part.time.size();
  if (rows == 0) return;
  if (outputs_unit_ && part.frequency.size() == 0)
    throw InputError("--outputs needs a model with a gap, a load or forcing");
  if (output_.wanted()) {
    const std::string text = outputs_unit_ ? outputs_csv(model_, part, *outputs_unit_, rows_ == 0)
                                           : plot::history_csv(channels_, part, rows_ == 0);
    output_.is_standard_output() ? print(text) : as_failure_to_write([&] { file_.append(text); });
  }
  if (rows_ == 0) {
    ends_.resize(2, part.states.cols());
    ends_.row(0) = part.states.row(0);
    if (part.outputs.size() != 0) least_outputs_ = most_outputs_ = part.outputs.row(0);
  }
  ends_.row(1) = part.states.row(rows - 1);
  for (Eigen::Index i = 0; i < part.outputs.cols(); ++i) {
    least_outputs_[i] = std::min(least_outputs_[i], part.outputs.col(i).minCoeff());
    most_outputs_[i] = std::max(most_outputs_[i], part.outputs.col(i).maxCoeff());
  }
  rows_ += rows;
  time_ = part.time[rows - 1];
}

void History::close() {
  as_failure_to_write([&] { file_.close(); });
}

std::string History::what_is_kept() const {
  if (!output_.wanted() || rows_ == 0) return {};
  return fmt::format(". {} has {}, up to t = {:.10g}", output_.is_standard_output() ? "The table" : output_.path(),
                     counted(static_cast<std::size_t>(rows_), "row"), time_);
}

std::string History::summary(std::string_view source) const {
  constexpr Eigen::Index most_listed = 12;
  const Matrix values = channels_.of(ends_);
  const Eigen::Index count = values.cols() / 2;
  std::string text = fmt::format("{} from t = 0 to {:.10g}, at {} times\n", source, time_, rows_);
  if (count > 0)
    text += fmt::format("  {:<12}{:>15}{:>15}{:>15}{:>15}\n", "dof", "first q", "first v", "last q", "last v");
  for (Eigen::Index i = 0; i < std::min(count, most_listed); ++i) {
    text += fmt::format("  {:<12}{:>15.7g}{:>15.7g}{:>15.7g}{:>15.7g}\n", channels_.names[static_cast<std::size_t>(i)],
                        values(0, i), values(0, count + i), values(1, i), values(1, count + i));
  }
  if (count > most_listed) text += fmt::format("  and {} more\n", count - most_listed);
  for (Eigen::Index i = 0; i < std::min(least_outputs_.size(), most_listed); ++i) {
    const auto index = static_cast<std::size_t>(i);
    const std::string name =
        index < model_.outputs.size() ? plot::printable(model_.outputs[index].name) : std::to_string(i);
    text += fmt::format("  output {} goes from {:.7g} to {:.7g} at those times\n", name, least_outputs_[i],
                        most_outputs_[i]);
  }
  return text;
}

}  // namespace conetrace::cli
