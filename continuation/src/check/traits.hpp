#pragma once

#include "check/contact_scan.hpp"

namespace conetrace::verification {

/// What the integration of a point shows beyond its own keys. The claims of its branch are held against this.
struct Traits {
  bool seeks_touch = false;  ///< Set beforehand, since the search costs as much as that for contacts
  bool touches = false;      ///< A contact all but opens or closes, away from its switches
  int repeats = 1;           ///< The times that the motion runs through a shorter one
  Patience patience{};
};

}  // namespace conetrace::verification
