#pragma once

#include "deck/deck.hpp"
#include "deck/job.hpp"

// The stages in which a deck is read.
namespace conetrace::deck {

/// Nodes, elements, sets and surfaces, wherever they stand.
mesh::Mesh read_geometry(Job& job);

/// Thicknesses and densities, and which elements are removed.
void read_sections(Job& job, mesh::Mesh& mesh);

/// Local axes, and the supports in them.
void read_supports(const Job& job, const mesh::Mesh& mesh, Kinematics& kinematics);

/// After the supports.
void read_constraints(Job& job, const mesh::Mesh& mesh, Kinematics& kinematics);

/// Throws InputError.
Contacts read_contact_pairs(const Job& job, const mesh::Mesh& mesh);

/// The terms of a weight on a direction of the node's own axes.
std::vector<Term> global_terms(const Kinematics& kinematics, const Term& local);

}  // namespace conetrace::deck
