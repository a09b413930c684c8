"""Installs with pip into fresh environments. The slow tests each build everything: ./dev test-pip runs them."""

import os
import re
import subprocess
import sys

import pytest

MAIN_JOB = """
import sys, conetrace
assert conetrace.__file__.startswith(sys.prefix), conetrace.__file__
result = conetrace.trace(conetrace.load_model(sys.argv[1]), mode=1, to=10)
assert abs(result.branches[0].omega[-1] - 0.59992567657) < 1e-10
result.plot().figure.savefig("chain3.png")
result.save("python.json")
conetrace.load("python.json").to_html("chain3.html")
stop = sys.argv[1].replace("chain3.json", "chain3_stop.json")
response = conetrace.response(stop, from_=0.3, to=0.8, depth=0)
assert conetrace.track(response, event=6, parameter="force", to=0.5).complete
backbone = conetrace.backbone(stop, to=100, damped=True, kn=1.5)
assert conetrace.predict(backbone, force=2)
conetrace.chart(backbone, parameter="c", to=2).plot()
print(conetrace._core.__file__)
"""
ALWAYS_THERE = re.compile(r"lib(c|m|dl|rt|pthread|gcc_s)\.so|ld-linux")


@pytest.fixture
def shell(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    options = {"cwd": tmp_path, "env": environment, "stdout": subprocess.PIPE, "text": True, "timeout": 3600}
    return lambda *words: subprocess.run([str(word) for word in words], check=True, **options).stdout


@pytest.fixture
def install_and_run(shell, chain_file, root, tmp_path):
    def check(*requirement):
        shell(sys.executable, "-m", "venv", "fresh")
        shell("fresh/bin/pip", "install", "--quiet", *requirement)
        module = shell("fresh/bin/python", "-c", MAIN_JOB, chain_file).strip()
        shell("fresh/bin/conetrace", "trace", chain_file, "--to=10", "-o", "command.json")
        assert (tmp_path / "python.json").read_bytes() == (tmp_path / "command.json").read_bytes()
        shell(root / "tests" / "support" / "every_command", "fresh/bin/conetrace", chain_file.parent)
        for name in ("py.typed", "_core.pyi"):
            assert os.path.exists(os.path.join(os.path.dirname(module), name))
        needed = re.findall(r"NEEDED.*\[(.*)\]", shell("readelf", "-d", module, "fresh/bin/conetrace"))
        assert needed
        assert [name for name in needed if not ALWAYS_THERE.match(name)] == []

    return check


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_wheel(shell, install_and_run, root, tmp_path):
    shell(root / "dev", "wheel", tmp_path / "dist")
    (wheel,) = (tmp_path / "dist").iterdir()
    install_and_run(f"{wheel}[plot]")


@pytest.mark.slow
@pytest.mark.timeout(3600)
def test_from_git(install_and_run, root):
    # A build folder of a fixed name lets a compiler cache serve it.
    install_and_run("--config-settings=build-dir=build-wheel", f"conetrace[plot] @ git+file://localhost{root}")


def test_a_source_build_names_what_it_lacks(run, root):
    hidden = [f"-DCMAKE_DISABLE_FIND_PACKAGE_{name}=ON" for name in ("Eigen3", "CLI11")]
    message = run(
        "cmake", root, "-B", "build", "-DSKBUILD=2", f"-DPython_EXECUTABLE={sys.executable}", *hidden, status=1
    )
    assert "apt-get install libeigen3-dev libcli11-dev\n" in message
