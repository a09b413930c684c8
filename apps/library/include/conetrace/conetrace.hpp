#pragma once

// The whole public interface.
#include "conetrace/animation.hpp"
#include "conetrace/check.hpp"
#include "conetrace/cone.hpp"
#include "conetrace/cone_file.hpp"
#include "conetrace/engine.hpp"
#include "conetrace/errors.hpp"
#include "conetrace/model.hpp"
#include "conetrace/prediction.hpp"
#include "conetrace/reduced_model.hpp"
#include "conetrace/reduction_error.hpp"
#include "conetrace/response.hpp"
#include "conetrace/result.hpp"
#include "conetrace/result_file.hpp"
#include "conetrace/structure.hpp"
#include "conetrace/systems.hpp"
#include "conetrace/trace.hpp"
