#pragma once

#include "conetrace/result.hpp"
#include "files/json_reader.hpp"
#include "files/json_writer.hpp"

// The keys of a cone, which a result's point and a cone file share.
namespace conetrace::detail {

/// Adds them to the open object.
void write_cone(files::JsonWriter& json, const Cone& cone);

Cone read_cone(const files::JsonValue& json, const Model& model);

/// Likewise for a point of any kind, but for its parameters. `result` has the model, the options and the kind.
Point read_orbit(const files::JsonValue& json, const Result& result);
void write_orbit(files::JsonWriter& json, const Point& point, const Result& result);

}  // namespace conetrace::detail
