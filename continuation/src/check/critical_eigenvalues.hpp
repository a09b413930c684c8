#pragma once

#include "conetrace/result.hpp"

// What the eigenvalues of points say about the events between them. Those of a cone are taken relative to its mu.
namespace conetrace::verification {

/// The ways out of the unit circle.
enum class Passage { plus_one, minus_one, complex_pair };

/// Whether an eigenvalue is as near to that passage as one is at a located event.
bool is_near(const Point& point, Passage passage);
/// Whether one is so near that rounding may decide its side.
bool is_marginal(const Point& point, Passage passage);
int count_near_plus_one(const Point& point);
/// How many have left the circle that way.
int count_outside(const Point& point, Passage passage);

/// Whether each eigenvalue is its own mirror image in the circle or that of another, as without damping. They then
/// leave the circle only where two meet.
bool is_reciprocal(const Point& point);
/// Whether two meet on the circle. With `on_axis` that may be at +1 or -1, as where a track ends.
bool has_meeting_pairs(const Point& point, bool on_axis);
/// Whether two real ones near that passage, +1 or -1, may as well be a complex pair on the circle.
bool has_split_pair(const Point& point, Passage passage);
bool has_primitive_root_of_unity(const Point& point, int order);

}  // namespace conetrace::verification
