"""Real files whose supports and rigid-body modes are easily misjudged."""

import json
from pathlib import Path

import pytest

DECKS = Path(__file__).resolve().parents[3] / "shared" / "faults" / "decks"
# The accuracy that the index of the cases claims.
TOLERANCE = 5e-4


@pytest.mark.skipif(not DECKS.exists(), reason="the cases in ../shared/faults/decks are not here")
@pytest.mark.parametrize("name", ["small-plate", "free-substructure"])
def test_no_row_is_lost_and_no_free_body_refused(conetrace, name):
    cases = json.loads((DECKS / "index.json").read_text(encoding="utf-8"))
    expected = next(case["open"] for case in cases if case["name"] == name)
    process = conetrace("modes", DECKS / name / "model.json", "--count", 7, "-o", "-")
    assert json.loads(process.stdout)["open"] == pytest.approx(expected, rel=TOLERANCE, abs=0)
    assert "warning" not in process.stderr
