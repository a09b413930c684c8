"""What a call costs through Python, and what a second worker gains in a sweep. Run it with ./dev bench-python."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import conetrace

# A call may take this many seconds more than in C++, for its arguments and its result, and this share of its time.
FIXED_COST = 0.2e-3
LARGEST_OVERHEAD = 0.10
LEAST_SPEED_UP = 1.7
# Many short rounds in turn, so that each side has some that no other job disturbs.
SECONDS_A_ROUND = 0.05
ROUNDS_OF_A_CALL = 40

# Benchmarks of conetrace_bench, with the size of the chain, its damping, and the options that they use.
DAMPED_RANGE = {"from_": 0.05, "to": 2.0, "max_step": (2.0 - 0.05) / 60}
CALLS: dict[str, tuple[int, float, dict[str, Any]]] = {
    "library/N:3/c:0.1": (3, 0.1, DAMPED_RANGE),
    "library/N:30/c:0.1": (30, 0.1, DAMPED_RANGE),
    "tongue/library": (3, 0.0, {"to": 10.0}),
}


def chain(masses: int, c: float) -> conetrace.Model:
    stiffness = 2 * np.eye(masses) - np.eye(masses, k=1) - np.eye(masses, k=-1)
    stiffness[-1, -1] = 1
    return conetrace.Model(np.eye(masses), stiffness, conetrace.Contact({masses: 1}, 1), damping=stiffness, c=c)


def time_in_cpp(program: str, name: str) -> tuple[float, int]:
    """The seconds of one call, and its points."""
    with tempfile.NamedTemporaryFile() as report:
        words = [f"filter=^{name}/", f"min_time={SECONDS_A_ROUND}", f"out={report.name}"]
        without_peer = os.environ | {"CONETRACE_AUTO07P": ""}
        subprocess.run(
            [program, *(f"--benchmark_{word}" for word in words)], env=without_peer, capture_output=True, check=True
        )
        run = json.load(report)["benchmarks"][0]
    return run["real_time"] / 1000, round(run["points"])


def time_in_python(call: Callable[[], object]) -> float:
    start, calls = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < SECONDS_A_ROUND:
        call()
        calls += 1
    return elapsed / calls


def frequencies(model: conetrace.Model, options: dict[str, Any]) -> Any:
    return conetrace.trace(model, **options).branches[0].omega


def measure_overhead(program: str) -> bool:
    print(f"{'trace, and omega as an array':<30}{'points':>8}{'C++':>12}{'Python':>12}{'more by':>12}")
    met = True
    for name, (masses, c, options) in CALLS.items():
        call = partial(frequencies, chain(masses, c), options)
        runs = [(*time_in_cpp(program, name), time_in_python(call)) for _ in range(ROUNDS_OF_A_CALL)]
        cpp, points, python = map(min, zip(*runs, strict=True))
        if points != len(call()):
            sys.exit(f"{name} has {points} points in C++ and {len(call())} in Python, so the work is not the same")
        print(f"{name:<30}{points:>8}{1000 * cpp:>9.3f} ms{1000 * python:>9.3f} ms{1000 * (python - cpp):>9.3f} ms")
        met = met and python - cpp < FIXED_COST + LARGEST_OVERHEAD * cpp
    return met


def time_sweep(cases: int, workers: int) -> float:
    start = time.perf_counter()
    done = conetrace.sweep(chain(3, 0), {"c": np.linspace(0.001, 0.1, cases)}, to=10, workers=workers, progress=False)
    seconds = time.perf_counter() - start
    if any(case.status != "done" for case in done):
        sys.exit(f"not every case was done: {done}")
    return seconds


def measure_speed_up(cases: int, rounds: int) -> bool:
    one, two = map(min, zip(*[(time_sweep(cases, 1), time_sweep(cases, 2)) for _ in range(rounds)], strict=True))
    print(
        f"\n{cases} traces of the chain: {one:.2f} s on one worker, {two:.2f} s on two, {one / two:.2f} times as fast"
    )
    return bool(one / two >= LEAST_SPEED_UP)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the built conetrace_bench")
    parser.add_argument("--rounds", type=int, default=5, help="a sweep's time is the best of this many")
    parser.add_argument("--cases", type=int, default=1000)
    arguments = parser.parse_args()
    met = [measure_overhead(arguments.program), measure_speed_up(arguments.cases, arguments.rounds)]
    if not all(met):
        overhead = f"{1000 * FIXED_COST:g} ms a call plus {LARGEST_OVERHEAD:.0%}"
        sys.exit(f"A target is missed: overhead below {overhead}, and a speed-up of {LEAST_SPEED_UP}.")


if __name__ == "__main__":
    main()
