"""The package comes from build/python, and the program that it is compared with from build."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

import conetrace

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("CONETRACE_PROGRAM", ROOT / "build" / "conetrace")).resolve()
os.environ["MPLBACKEND"] = "agg"


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.parent == Path(__file__).parent:
            item.add_marker(pytest.mark.filterwarnings("error::conetrace.ComputationWarning"))


@pytest.fixture(autouse=True)
def ctrl_c_interrupts():
    """A background job of a shell starts with SIGINT ignored."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def chain_file():
    return ROOT / "data" / "chain3.json"


@pytest.fixture(scope="session")
def chain(chain_file):
    return conetrace.load_model(chain_file)


@pytest.fixture(scope="session")
def long_chain():
    return conetrace.example("chain", 30)


@pytest.fixture(scope="session")
def result(chain):
    """Mode 1 of the undamped chain, with its 4:1 tongue."""
    return conetrace.trace(chain, to=10)


@pytest.fixture(scope="session")
def damped_cone(chain):
    return conetrace.cone(chain, kn=10, c=0.0295)


@pytest.fixture
def run(tmp_path):
    """Runs a command in the test's own folder, with the package and the program, and returns what it printed."""
    environment = os.environ | {
        "PYTHONPATH": str(Path(conetrace.__file__).parents[1]),
        "PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}",
    }

    def run_in_folder(*words, status=0):
        options = {"cwd": tmp_path, "env": environment, "capture_output": True, "text": True, "timeout": 300}
        process = subprocess.run([str(word) for word in words], check=False, **options)
        assert process.returncode == status, process.stdout + process.stderr
        return process.stderr if status else process.stdout

    return run_in_folder


@pytest.fixture
def command(run):
    return lambda *words, **options: run(PROGRAM, *words, **options)
