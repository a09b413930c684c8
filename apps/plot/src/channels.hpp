#pragma once

#include "layout.hpp"
#include "plot/motions.hpp"

// What the plots of cones and of time histories share.
namespace conetrace::plot {

/// A band that takes up no more than this share of its axis cannot be seen, and is not drawn.
constexpr double thinnest_band = 1e-4;

inline const LegendEntry contact_entry{"contact closed", Pen{shade_colour, 10}};

/// An empty figure with the model's name and its parameters.
Figure figure_of(const Model& model);

/// The name of a column of `Channels::of`.
std::string column_name(const Channels& channels, Eigen::Index column);

/// Up to `count` channels worth a look, given their displacements in the first columns of `values`: the one most like
/// `focus`, if `focus` is not empty, or else the one that moves most, and then those that differ most from the rest.
std::vector<Eigen::Index> leading_channels(const Channels& channels, const Matrix& values, const Vector& focus,
                                           std::size_t count);

/// The direction of the first contact. In a reduced model a mere likeness to it says little, so there it is empty
/// unless a channel is the contact's own.
Vector contact_focus(const Model& model, const Channels& channels);

Polyline paired(const Vector& x, const Vector& y);

/// An axis for all of these values.
Axis axis_for(const Matrix& values, std::string label, double margin = 0.06);

/// Shades the panel's height between two values of x.
void shade(Panel& panel, double from, double to);

}  // namespace conetrace::plot
