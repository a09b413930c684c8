// Where Nastran's grid points lie, and along which axes they move:
//   GRID    ID  CP  X1 X2 X3  CD  PS         at X in the system CP, with its rows along the system CD
//   GRDSET  _   CP  _  _  _   CD  PS         for those fields where a GRID leaves them blank
//   CORD2x  ID  RID  A1 A2 A3  B1 B2 B3  C1 C2 C3    the origin, a point on z and one in the plane xz, in the system
//   RID CORD1x  ID  GA GB GC  ID GA GB GC        the same as grid points, for one or two systems
// x is R for (x, y, z), C for (r, theta, z) or S for (r, theta from z, phi about z), with angles in degrees.
#include <fmt/format.h>

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <numbers>

#include "conetrace/errors.hpp"
#include "readers/nastran_deck.hpp"

namespace conetrace::readers {
namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;

constexpr std::size_t cp_field = 1;
constexpr std::size_t cd_field = 5;
constexpr std::size_t ps_field = 6;
constexpr long long fluid_cd = -1;
constexpr std::size_t cord1_fields = 4;
/// No deck nests its systems so deeply, unless they refer to each other in a circle.
constexpr int deepest_system = 100;
/// A difference of points that is shorter than this, relative to their coordinates, has no direction: the rounding of
/// doubles alone would turn it by more than 1e-6.
constexpr double shortest_direction = 1e-10;

[[noreturn]] void fail_on(const DeckCard& card, std::string_view complaint) {
  card.line->fail(fmt::format("{} {}", trim(card.name + ' ' + files::excerpt(card.text(0))), complaint));
}

bool say_the_same(const DeckCard& a, const DeckCard& b) {
  for (std::size_t at = 0; at < std::max(a.fields.size(), b.fields.size()); ++at) {
    const std::optional<double> value = parse_real(a.text(at));
    if (a.text(at) != b.text(at) && (!value || value != parse_real(b.text(at)))) return false;
  }
  return a.name == b.name;
}

const DeckCard* find_only_card(const std::multimap<long, DeckCard>& cards, long id) {
  const auto [first, last] = cards.equal_range(id);
  for (auto card = first; card != last; ++card) {
    if (!card->second.whole) fail_on(card->second, "lacks a continuation, or has a replication that is not followed");
    if (!say_the_same(first->second, card->second)) fail_on(card->second, "is defined twice, and differently");
  }
  return first == last ? nullptr : &first->second;
}

Vector3d read_coordinates(const DeckCard& card, std::size_t first) {
  Vector3d point;
  for (Eigen::Index axis = 0; axis < 3; ++axis) {
    const std::string_view text = card.text(first + static_cast<std::size_t>(axis));
    const std::optional<double> value = text.empty() ? 0 : parse_real(text);
    if (!value || !std::isfinite(*value)) fail_on(card, fmt::format("has '{}' for a coordinate", files::excerpt(text)));
    point[axis] = *value;
  }
  return point;
}

}  // namespace

Vector3d NastranGrids::Frame::to_basic(const Vector3d& point) const {
  constexpr double degree = std::numbers::pi / 180;
  const double theta = degree * point[1];
  const double phi = degree * point[2];
  Vector3d local = point;
  if (kind == 'C') local << point[0] * std::cos(theta), point[0] * std::sin(theta), point[2];
  if (kind == 'S')
    local = point[0] * Vector3d(std::sin(theta) * std::cos(phi), std::sin(theta) * std::sin(phi), std::cos(theta));
  return origin + axes * local;
}

bool NastranGrids::take(const DeckCard& card) {
  const std::optional<long long> id = card.integer(0);
  if (card.name == "GRDSET") {
    defaults_.emplace(0, card);
  } else if (card.name == "GRID" && id) {
    grids_.emplace(*id, card);
  } else if (card.name == "GRID") {
    if (!unnumbered_ && (!card.whole || !card.text(cd_field).empty())) unnumbered_ = card;
  } else if (card.name.starts_with("CORD")) {
    if (id) systems_.emplace(*id, card);
    if (const auto second_id = card.integer(cord1_fields); second_id && card.name.starts_with("CORD1")) {
      DeckCard second = card;
      second.fields.erase(second.fields.begin(), second.fields.begin() + cord1_fields);
      systems_.emplace(*second_id, std::move(second));
    }
  } else {
    return false;
  }
  return true;
}

bool NastranGrids::is_fluid(long node) const {
  const auto grid = grids_.find(node);
  return grid != grids_.end() && grid->second.integer(cd_field) == fluid_cd;
}

std::pair<const DeckCard*, std::string_view> NastranGrids::permanent_supports(long node) const {
  const auto grid = grids_.find(node);
  if (grid == grids_.end()) return {};
  const bool is_own = !grid->second.text(ps_field).empty() || defaults_.empty();
  const DeckCard& card = is_own ? grid->second : defaults_.begin()->second;
  return {&card, card.text(ps_field)};
}

const DeckCard& NastranGrids::card_with(const DeckCard& grid, std::size_t field) const {
  const DeckCard* defaults = grid.text(field).empty() ? find_only_card(defaults_, 0) : nullptr;
  return defaults != nullptr ? *defaults : grid;
}

Vector3d NastranGrids::position(const DeckCard& grid, int depth) {
  return frame(card_with(grid, cp_field), cp_field, "CP", depth).to_basic(read_coordinates(grid, cp_field + 1));
}

const NastranGrids::Frame& NastranGrids::frame(const DeckCard& user, std::size_t field, std::string_view field_name,
                                               int depth) {
  const auto fail = [&](std::string_view why) {
    fail_on(user, fmt::format("has {} '{}', {}", field_name, files::excerpt(user.text(field)), why));
  };
  const std::optional<long long> stated = user.text(field).empty() ? 0 : user.integer(field);
  if (!stated) fail("which is no whole number");
  const long id = stated.value_or(0);
  if (const auto known = frames_.find(id); known != frames_.end()) return known->second;
  if (depth > deepest_system) fail("which is defined in terms of itself, or nested too deeply");
  const DeckCard* card = find_only_card(systems_, id);
  if (card == nullptr) fail_on(user, fmt::format("has {} {}, which no CORD card defines", field_name, id));
  return frames_[id] = make_frame(*card, depth + 1);
}

NastranGrids::Frame NastranGrids::make_frame(const DeckCard& card, int depth) {
  const std::string_view family = std::string_view(card.name).substr(0, card.name.size() - 1);
  const char kind = card.name.back();
  if ((family != "CORD1" && family != "CORD2") || (kind != 'R' && kind != 'C' && kind != 'S')) {
    fail_on(card, "is a kind of system that is not followed");
  }
  const auto point = [&](std::size_t which) {
    if (family == "CORD2") return frame(card, 1, "RID", depth).to_basic(read_coordinates(card, 2 + 3 * which));
    const DeckCard* grid = find_only_card(grids_, card.integer(1 + which).value_or(0));
    if (grid == nullptr)
      fail_on(card, fmt::format("needs the missing GRID '{}'", files::excerpt(card.text(1 + which))));
    return position(*grid, depth);
  };
  const Vector3d origin = point(0);
  const Vector3d on_z = point(1);
  const Vector3d in_xz = point(2);
  const double shortest = shortest_direction * std::max({origin.norm(), on_z.norm(), in_xz.norm()});
  const Vector3d z = (on_z - origin).normalized();
  const Vector3d y = z.cross(in_xz - origin);
  if (!((on_z - origin).norm() > shortest && y.norm() > shortest)) fail_on(card, "has its three points on one line");
  Frame made{kind, origin};
  made.axes << y.normalized().cross(z), y.normalized(), z;
  return made;
}

Matrix3d NastranGrids::axes(long node) {
  const DeckCard* grid = find_only_card(grids_, node);
  if (grid == nullptr) {
    if (unnumbered_) fail_on(*unnumbered_, "may be this node's, but has no number that can be read");
    const DeckCard* defaults = find_only_card(defaults_, 0);
    if (defaults != nullptr && !defaults->text(cd_field).empty() && defaults->integer(cd_field) != 0)
      fail_on(*defaults, "gives a CD, but the node has no GRID that tells whether it holds");
    return Matrix3d::Identity();
  }
  const Frame& system = frame(card_with(*grid, cd_field), cd_field, "CD", 0);
  if (system.kind == 'R') return system.axes;
  const Vector3d place = position(*grid, 0);
  const Vector3d z = system.axes.col(2);
  const Vector3d around = z.cross(place - system.origin);
  if (!(around.norm() > shortest_direction * std::max(place.norm(), system.origin.norm()))) {
    fail_on(*grid, "lies on the polar axis of its CD system, where that has no radial direction");
  }
  const Vector3d tangent = around.normalized();
  const Vector3d outward = (place - system.origin).normalized();
  Matrix3d directions;
  if (system.kind == 'C') {
    directions << tangent.cross(z), tangent, z;
  } else {
    directions << outward, tangent.cross(outward), tangent;
  }
  return directions;
}

}  // namespace conetrace::readers
