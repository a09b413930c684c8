"""`simulate` writes as it goes, and keeps what it has where it stops short."""

import json
import math
import resource
import signal
import subprocess
import time

import numpy as np
import pytest

# From q = 0 and v = 1 it makes half a cycle at omega = 2 in contact, and half a cycle at omega = 1 out of it.
OSCILLATOR = {"mass": [[1]], "stiffness": [[1]], "contacts": [{"direction": [1], "stiffness": 3}]}
PERIOD = 1.5 * math.pi
FREE = ("simulate", "model.json", "--state", "0,1")
MEGABYTE = 2**20
PATIENCE = 60


@pytest.fixture(autouse=True)
def model(tmp_path):
    def write(**changes):
        (tmp_path / "model.json").write_text(json.dumps(OSCILLATOR | changes))

    write()
    return write


def table(path):
    assert path.read_text().endswith("\n")
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def displacement(times):
    within = times % PERIOD
    return np.where(within < math.pi / 2, np.sin(2 * within) / 2, -np.sin(within - math.pi / 2))


def little_memory():
    """Less than the segments of these motions would take, at 32 bytes each."""
    resource.setrlimit(resource.RLIMIT_DATA, (32 * MEGABYTE,) * 2)


# A forcing of no amplitude leaves the motion as it is. At the low frequency, all of it lies in one period.
@pytest.mark.parametrize("frequency", [None, 0.1, 1e-6])
def test_more_than_a_million_segments_are_written_and_drawn_in_constant_memory(conetrace, model, tmp_path, frequency):
    if frequency:
        model(forcing=[{"direction": [1], "amplitude": 0}], parameters={"frequency": frequency})
    periods = 550_000
    picture = () if frequency else ("--plot", "motion.svg")
    words = ("--duration", (periods + 0.3) * PERIOD, "--samples", 3001, "-o", "motion.csv", *picture)
    conetrace(*FREE, *words, preexec_fn=little_memory)
    rows = table(tmp_path / "motion.csv")
    assert len(rows) == 3001
    # A time of 3e6 is rounded to 2e-10, and at worst so is each switch.
    assert rows[:, 1] == pytest.approx(displacement(rows[:, 0]), abs=2 * periods * 2e-10)
    assert (tmp_path / "motion.svg").exists() == bool(picture)


def test_a_motion_that_would_take_days_stops_and_keeps_its_rows(conetrace, tmp_path):
    words = ("--duration", 1e12, "--samples", 10**8 + 1, "-o", "motion.csv")
    message = conetrace(*FREE, *words, status=3).stderr
    # A million segments last 2.36e6, and there is a row every 1e4.
    assert "stops at t = 2.35619e+06" in message
    assert "limit of 1e+10" in message
    assert "motion.csv has 236 rows" in message
    assert table(tmp_path / "motion.csv")[:, 0] == pytest.approx(1e4 * np.arange(236))


def test_an_overflow_is_not_written(conetrace, model, tmp_path):
    # The velocity is 1e4 times as large as the displacement, a quarter of a cycle later.
    model(stiffness=[[1e8]])
    message = conetrace(*FREE[:3], "1e305,0", "--duration", 1e-4, "-o", "motion.csv", status=3).stderr
    assert "range of floating-point numbers" in message
    rows = table(tmp_path / "motion.csv")
    assert np.isfinite(rows).all()
    assert len(rows) == math.ceil(math.asin(np.finfo(float).max / 1e305 / 1e4) / 1e-3)


def test_an_interrupt_keeps_the_rows_that_could_be_read_before_it(program, tmp_path):
    path = tmp_path / "motion.csv"
    words = [program, *FREE, "--duration", "1e9", "--samples", "1000001", "-o", path]
    with subprocess.Popen(words, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        deadline = time.monotonic() + PATIENCE
        while not path.exists() and process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.002)
        process.send_signal(signal.SIGINT)
        message = process.communicate()[1]
    assert process.returncode == 130
    assert f"has {len(table(path))} rows" in message


def test_a_full_disk_leaves_whole_rows(conetrace, tmp_path):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000,) * 2)

    words = ("--duration", 100, "--samples", 10_000, "-o", "motion.csv")
    message = conetrace(*FREE, *words, status=3, preexec_fn=small_disk).stderr
    rows = table(tmp_path / "motion.csv")
    assert "File too large" in message
    assert f"has {len(rows)} rows" in message
    assert rows[:, 1] == pytest.approx(displacement(rows[:, 0]), abs=1e-10)


def test_bad_input_leaves_an_earlier_file(conetrace, tmp_path):
    (tmp_path / "motion.csv").write_text("earlier")
    conetrace(*FREE, "--duration", 1, "--outputs", "-o", "motion.csv", status=2)
    assert (tmp_path / "motion.csv").read_text() == "earlier"
