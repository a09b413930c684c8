"""The error of the resonance peak that a damped backbone predicts, on seeded random chains. It needs the package."""

import argparse
import itertools
import warnings
from collections.abc import Iterator

import numpy as np

import conetrace

KINDS = ("gap", "preload", "two-sided")
# The peak of the linear response, as a multiple of the amplitude that switches the contact.
LEVELS = (2, 5, 20)
FREQUENCY_BOUND = 0.01
HEIGHT_BOUND = 0.03
# The table's rows, by the share of the kinetic energy that internal resonances put into the higher harmonics.
OVERTONES = (0, 0.02, 0.1, 1)


def random_chain(seed: int, kind: str, ratio: float) -> conetrace.Model:
    """2 to 8 masses, and a contact that is 0.1 to 10 times as stiff as the chain is at its place."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 9))
    masses, springs = random.uniform(0.5, 2, (2, size))
    stretch = np.eye(size) - np.eye(size, k=-1)
    stiffness = stretch.T @ np.diag(springs) @ stretch
    place, driven = np.eye(size)[random.integers(size, size=2)]
    spring = 10 ** random.uniform(-1, 1) / (place @ np.linalg.solve(stiffness, place))
    gap = 0 if kind == "preload" else 1
    contacts = [conetrace.Contact(side * place, spring, gap=gap) for side in (1, -1)[: 1 + (kind == "two-sided")]]
    return conetrace.Model(
        np.diag(masses),
        stiffness,
        contacts,
        damping={"modal": ratio},
        load=place if kind == "preload" else None,
        forcing=conetrace.Forcing(driven),
        outputs={f"q{row}": np.eye(size)[row - 1] for row in range(1, size + 1)},
    )


def overtones(model: conetrace.Model, branch: conetrace.Branch, force: float) -> float:
    """Their largest share on the backbone, as far as this force reaches."""
    reached = np.flatnonzero(branch.resonance_force <= force)[-1] + 2
    harmonics = np.stack([motion.harmonics[:reached, 1:] for motion in branch.outputs.values()], axis=2)
    energies = harmonics**2 @ np.diag(model.mass) * np.arange(1, harmonics.shape[1] + 1) ** 2
    return float(1 - (energies[:, 0] / energies.sum(axis=1)).min())


def errors(model: conetrace.Model) -> Iterator[tuple[float, float, float]]:
    """For each level: those of the frequency and the height at the last mass, and the share of the overtones."""
    first = conetrace.backbone(model, to=1e6, damped=True, max_points=60).branches[0]
    contact = first.events[0].point
    backbone = conetrace.backbone(model, to=1e4 * first.energy[contact], damped=True, max_points=3000)
    tip = f"q{model.size}"
    for level in LEVELS:
        force = level * first.resonance_force[contact]
        curve = conetrace.predict(backbone, force)[0]
        top = curve.outputs[tip].amplitude.argmax()
        ends = {"from_": 0.9 * curve.frequency.min(), "to": 1.1 * curve.frequency.max()}
        exact = conetrace.response(model, **ends, force=force, depth=0, max_points=3000).branches[0]
        peak = exact.outputs[tip].amplitude.argmax()
        yield (
            abs(curve.frequency[top] / exact.frequency[peak] - 1),
            abs(curve.outputs[tip].amplitude[top] / exact.outputs[tip].amplitude[peak] - 1),
            overtones(model, backbone.branches[0], force),
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=40, help="of each kind")
    parser.add_argument("--damping", type=float, default=0.01, help="the ratio of every mode")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", conetrace.ComputationWarning)
    seeds = [(1000 * number + i, kind) for number, kind in enumerate(KINDS) for i in range(arguments.models)]
    rows = np.array([row for seed, kind in seeds for row in errors(random_chain(seed, kind, arguments.damping))])
    print("overtones: peaks, within both bounds; the frequency's error and the height's: median, 90%, largest")
    for least, most in itertools.pairwise(OVERTONES):
        chosen = rows[(least < rows[:, 2]) & (rows[:, 2] <= most), :2]
        within = np.count_nonzero((chosen < [FREQUENCY_BOUND, HEIGHT_BOUND]).all(axis=1))
        spreads = [
            ", ".join(f"{one:.3%}" for one in np.quantile(column, [0.5, 0.9, 1])) for column in chosen.T if len(chosen)
        ]
        print(f"up to {most:.0%}: {len(chosen)}, {within}; {'; '.join(spreads)}")


if __name__ == "__main__":
    main()
