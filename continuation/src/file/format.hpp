#pragma once

#include <array>
#include <string_view>

namespace conetrace::detail {

constexpr std::string_view result_format = "conetrace.branches";
/// The newest. A file gets the lowest version that can hold it.
constexpr int result_version = 2;

/// In the order of `Command`.
constexpr std::array<std::string_view, 7> command_names{"trace",    "explore", "switch", "response",
                                                        "backbone", "track",   "chart"};

}  // namespace conetrace::detail
