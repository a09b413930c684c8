#include "motion_log.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "conetrace/errors.hpp"

namespace conetrace::detail {
namespace {

/// A part is handed over once it has this many rows, a megabyte of values, or as many segments as take some hundredths
/// of a second.
constexpr Index kRowsInPart = 1024;
constexpr Index kValuesInPart = 131'072;
constexpr long kSegmentsInPart = 16'384;
/// More would take too much memory, where all are kept.
constexpr double kMostKeptSegments = 1e6;
/// At a microsecond each, more would take hours.
constexpr double kMostReceivedSegments = 1e10;
/// A flow keeps the state and the zone of each of its segments, so it is cut after this many,
constexpr std::size_t kSegmentsInFlow = 256;
/// in the middle of the longest of its last few. The next one then starts clear of any switch.
constexpr std::size_t kSegmentsToCutIn = 16;

constexpr std::string_view kOverflow = "it leaves the range of floating-point numbers";

std::string_view why_flow_failed(const Flow& flow) {
  if (!flow.end_state().allFinite()) return kOverflow;
  if (!flow.segments().empty() && flow.segments().back().zone == nullptr)
    return "the eigenvalues with the contacts that are then closed do not converge";
  return "the next switch of a contact is not found";
}

}  // namespace

MotionLog::MotionLog(const SimulateOptions& options, const Vector& start, Index state_size)
    : options_(options), start_(start) {
  part_.time.resize(options.receive ? std::clamp<Index>(kValuesInPart / state_size, 1, kRowsInPart) : options.samples);
  part_.states.resize(part_.time.size(), state_size);
}

void MotionLog::add_readings(Index outputs, Index contacts) {
  part_.outputs.resize(part_.time.size(), outputs);
  part_.contact_forces.resize(part_.time.size(), contacts);
  part_.frequency.resize(part_.time.size());
}

double MotionLog::time() const {
  const int last = options_.samples - 1;
  if (sampled_ == last) return options_.duration;
  const double scaled = options_.duration * sampled_;
  return std::isfinite(scaled) ? scaled / last : options_.duration / last * sampled_;
}

void MotionLog::stop(std::string_view cause) const {
  throw ComputationError(
      fmt::format("the motion stops at t = {:.6g} of {:.6g}: {}", elapsed_, options_.duration, cause));
}

void MotionLog::add_sample(const std::function<void(Trajectory&, Index)>& fill) {
  if (options_.progress && sampled_ % kRowsInPart == 0) options_.progress();
  const bool has_readings = part_.frequency.size() != 0;
  part_.time(rows_) = time();
  if (has_readings) part_.contact_forces.row(rows_).setZero();
  fill(part_, rows_);
  if (sampled_ == 0 && start_.size() != 0) part_.states.row(0) = start_;
  if (!part_.states.row(rows_).allFinite() ||
      (has_readings && !(part_.outputs.row(rows_).allFinite() && part_.contact_forces.row(rows_).allFinite()))) {
    elapsed_ = time();
    stop(kOverflow);
  }
  ++sampled_;
  if (++rows_ == part_.time.size() && options_.receive) hand_over(false);
}

void MotionLog::add_segment(const std::vector<int>& closed, double duration) {
  if (part_.segments.empty() || part_.segments.back().closed != closed) {
    if (++segments_ > kMostKeptSegments) {
      if (!options_.receive) stop(fmt::format("it passes the limit of {:.0f} segments", kMostKeptSegments));
      if (segments_ * options_.duration > kMostReceivedSegments * elapsed_) {
        stop(fmt::format("it has {:.0f} segments by then, and at that rate would pass the limit of {:g}", segments_ - 1,
                         kMostReceivedSegments));
      }
    }
    part_.segments.push_back({closed, 0});
  }
  part_.segments.back().duration += duration;
  elapsed_ += duration;
  if (options_.receive && ++unreported_ == kSegmentsInPart) hand_over(false);
}

double MotionLog::add_flow(System& system, Vector& state, long double from, double length, const Sampler& sampler) {
  const double unit = system.model().first_frequency;
  // The solver's limit on the steps in a segment ends a flow long before this does.
  const double modal_length = std::min(length * unit, std::numeric_limits<double>::max());
  const bool whole = flow_.run(system, state, modal_length, kSegmentsInFlow, options_.progress);
  std::span<const FlowSegment> segments = flow_.segments();
  // The last segment of a flow that has failed is not to be trusted.
  const bool failed = !whole && segments.size() < kSegmentsInFlow;
  if (!whole && !segments.empty()) segments = segments.first(segments.size() - 1);
  const bool cut = !whole && !failed;
  if (cut) {
    const auto last_few = segments.last(kSegmentsToCutIn);
    segments = {segments.begin(), std::ranges::max_element(last_few, {}, &FlowSegment::duration) + 1};
  }

  const auto start = static_cast<double>(from);
  double reached = 0;
  elapsed_ = start;
  for (const FlowSegment& segment : segments) {
    const bool last = &segment == &segments.back();
    const double duration = last && cut ? segment.duration / 2 : segment.duration;
    reached = last && whole ? length : (segment.start + duration) / unit;
    const bool ends = last && whole && length >= static_cast<double>(options_.duration - from);
    while (!has_all_samples() && (ends || time() <= static_cast<double>(from + reached))) {
      add_sample([&](Trajectory& part, Index row) { sampler(segment, (time() - start) * unit, part, row); });
    }
    add_segment(segment.zone->closed, duration / unit);
    if (last && cut) state = zone_state(*segment.zone, segment.coefficients, duration);
  }
  if (failed) stop(why_flow_failed(flow_));
  if (cut && !(from + reached > from)) stop("the contacts switch without end, while no time passes");
  if (whole) state = flow_.end_state();
  return reached;
}

Trajectory MotionLog::run(const std::function<void()>& follow) {
  try {
    follow();
  } catch (...) {
    if (options_.receive && !receiver_failed_ && sampled_ > 0) hand_over(true);
    throw;
  }
  if (!options_.receive) return std::move(part_);
  hand_over(true);
  return {};
}

void MotionLog::hand_over(bool last) {
  Trajectory part{part_.time.head(rows_), part_.states.topRows(rows_), std::exchange(part_.segments, {})};
  if (part_.frequency.size() != 0) {
    part.outputs = part_.outputs.topRows(rows_);
    part.contact_forces = part_.contact_forces.topRows(rows_);
    part.frequency = part_.frequency.head(rows_);
  }
  // The latest segment may go on.
  if (!last && !part.segments.empty()) {
    part_.segments.push_back(std::move(part.segments.back()));
    part.segments.pop_back();
  }
  rows_ = 0;
  unreported_ = 0;
  receiver_failed_ = true;
  options_.receive(part);
  receiver_failed_ = false;
}

}  // namespace conetrace::detail
