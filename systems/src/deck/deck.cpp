#include "deck/deck.hpp"

#include "conetrace/errors.hpp"
#include "deck/parts.hpp"

namespace conetrace::deck {

Deck read_deck(const InputFile& file, Dialect dialect, int step) {
  Job job(file, dialect, step);
  Deck deck{.dialect = dialect, .stores_matrices = job.stores_matrices(), .mesh = read_geometry(job)};
  read_sections(job, deck.mesh);
  read_supports(job, deck.mesh, deck.kinematics);
  read_constraints(job, deck.mesh, deck.kinematics);
  try {
    deck.contacts = read_contact_pairs(job, deck.mesh);
  } catch (const InputError& error) {
    deck.contacts.fault = error.what();  // Most models do without them.
  }
  if (job.is_calculix()) deck.row_axes = RowAxes::global;
  for (const Placed& one : job.cards()) {
    if (!job.stores_matrices() || one.step != job.last_step()) continue;
    if (job.is_calculix() && one->keyword == "FREQUENCY" && one->find("GLOBAL") == "NO") deck.row_axes = RowAxes::local;
    if (one->keyword == "STEP" && one.step > 1) deck.is_preloaded = !job.is_calculix() || one->find("PERTURBATION");
  }
  deck.warnings = job.warnings();
  return deck;
}

}  // namespace conetrace::deck
