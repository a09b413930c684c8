#pragma once

// The tolerances of the search for switches. Those of a zone's modes stand with the solver that uses them.
namespace conetrace::detail {

/// The dead band of a switching function, relative to the state. A function counts as having crossed zero once it is
/// through half the band, so rounding errors can neither close a contact at a node nor make one chatter.
constexpr double kDeadBand = 2e-14;
/// Switches this close, in radians of the slowest mode, are one. The error is of second order in the time between
/// them, except at an impact on a damper, where it is of first order.
constexpr double kSimultaneous = 1e-9;
constexpr double kSimultaneousImpact = 1e-12;
/// Only a broken state needs this many steps in one zone.
constexpr long kMaxScanSteps = 50'000'000;

}  // namespace conetrace::detail
