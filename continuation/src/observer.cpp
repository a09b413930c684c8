#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "conetrace/errors.hpp"
#include "conetrace/trace.hpp"

namespace conetrace {

std::string to_string(const Progress& progress) {
  const std::string total = progress.branches > 1 ? fmt::format(" of {}", progress.branches) : "";
  if (progress.searching) return fmt::format("seeking further branches, with {} so far", progress.branches);
  return fmt::format("branch {}{}: {} point{}, at {:.6g}", progress.branch, total, progress.points,
                     progress.points == 1 ? "" : "s", progress.parameter);
}

Observer with_time_limit(double seconds, Observer observer) {
  if (!(seconds > 0)) throw InputError(fmt::format("time_limit is {}, but must be positive", seconds));
  if (std::isinf(seconds)) return observer;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  return [deadline, observer = std::move(observer)](const Progress& progress) {
    return (!observer || observer(progress)) && std::chrono::steady_clock::now() < deadline;
  };
}

}  // namespace conetrace
