"""Counts the instructions of one case of each kind, which unlike a time do not depend on the machine's load.

Given a second program, such as a build of the last release, it exits 1 if the first needs over 5% more for any case.
"""

import argparse
import re
import subprocess
import tempfile
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "data"
MOST_GROWTH = 1.05
# In this order, since tracks and charts start from the results before them.
CASES = {
    "cone": "trace {data}/chain3.json --to 10 -o cone.json",
    "diagram": "explore {data}/chain3.json --modes 1,2,3 --to 10 --jobs 1 -o diagram.json",
    "contact damper": "trace {data}/chain3_contact_damper.json --to 10 -o damper.json",
    "response": "response {data}/chain3_stop.json --from 0.3 --to 0.8 --depth 0 -o response.json",
    "backbone": "backbone {data}/chain3_stop.json --set kn=1.5 --to 1e6 -o backbone.json",
    "damped backbone": "backbone {data}/chain3_stop.json --set kn=1.5 --damped --to 100 -o damped.json",
    "track": "track response.json --event 6 --parameter force --to 0.1 -o track.json",
    "chart": "chart cone.json --parameter c --to 0.1 -o chart.json",
}


def count(program: Path) -> dict[str, int]:
    counts = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, command in CASES.items():
            words = [word.format(data=DATA) for word in command.split()]
            counter = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=counts"]
            run = subprocess.run([*counter, program.resolve(), *words], cwd=folder, capture_output=True, text=True)
            found = re.search(r"I\s+refs:\s+([\d,]+)", run.stderr)
            if run.returncode != 0 or not found:
                raise SystemExit(f"{program} fails on '{name}':\n{run.stderr}")
            counts[name] = int(found[1].replace(",", ""))
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("other", type=Path, nargs="?")
    arguments = parser.parse_args()
    counts = count(arguments.program)
    others = count(arguments.other) if arguments.other else {}
    for name, instructions in counts.items():
        beside = f"  against {others[name] / 1e6:8.1f}: {instructions / others[name] - 1:+.1%}" if others else ""
        print(f"{name:16} {instructions / 1e6:8.1f} million{beside}")
    return int(any(counts[name] > MOST_GROWTH * other for name, other in others.items()))


if __name__ == "__main__":
    raise SystemExit(main())
