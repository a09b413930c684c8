#pragma once

#include <string>
#include <vector>

#include "conetrace/result.hpp"

namespace conetrace::verification {

/// The contacts that are closed in `segment` and not in `other`.
std::vector<int> closed_only_in(const Segment& segment, const Segment& other);

/// The first way in which the parts of a cone contradict each other or the model's sizes; empty if there is none.
std::string find_contradiction(const Cone& cone, Eigen::Index state_size, Eigen::Index contacts, double tolerance);
/// The same for a response of `multiple` periods at this frequency.
std::string find_response_contradiction(const Point& point, const Model& model, double frequency, int multiple,
                                        double tolerance);
/// The same for a point of a backbone at this energy.
std::string find_backbone_contradiction(const Point& point, const Model& model, double energy, bool damped,
                                        double tolerance);

}  // namespace conetrace::verification
