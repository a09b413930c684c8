"""Runs the examples of the README and the docs, each page in a folder of its own."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [*ROOT.glob("README.md"), *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def sessions(page):
    """The shell examples that do nothing but write files and call the program."""

    def commands(text):
        return re.sub(r"^cat > \S+ <<'END'\n.*?^END$", "", text, flags=re.S | re.M).replace("\\\n", " ").splitlines()

    return [
        text
        for text in blocks(page, "sh")
        if all(line.startswith(("conetrace ", "#")) for line in commands(text) if line)
    ]


def programs(page):
    """test_install.py builds the one in install.md."""
    return [text for text in blocks(page, "cpp") if "int main" in text and page.name != "install.md"]


def pages_with(examples):
    return pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)


@pytest.fixture
def run(program, chain, tmp_path):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    environment = os.environ | {"PATH": f"{program.parent}{os.pathsep}{os.environ['PATH']}"}

    def run_in_folder(*words):
        process = subprocess.run(words, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert process.returncode == 0, f"{words[-1]}\n{process.stdout}\n{process.stderr}"
        return process.stdout

    return run_in_folder


@pages_with(sessions)
def test_shell_examples(run, page):
    for text in sessions(page):
        run("bash", "-eo", "pipefail", "-c", text)


def test_cpp_examples(run, program, tmp_path):
    sources = [text for page in PAGES for text in programs(page)]
    if not sources:
        pytest.skip("no page has a whole C++ program")
    lists = "cmake_minimum_required(VERSION 3.22)\nproject(examples CXX)\nfind_package(conetrace REQUIRED)\n"
    for i, text in enumerate(sources):
        (tmp_path / f"{i}.cpp").write_text(text)
        lists += f"add_executable(example{i} {i}.cpp)\ntarget_link_libraries(example{i} conetrace::conetrace)\n"
    (tmp_path / "CMakeLists.txt").write_text(lists)
    run("cmake", "--install", program.parent, "--prefix", "prefix")
    run("cmake", "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    run("cmake", "--build", "build")
    for i in range(len(sources)):
        assert run(f"build/example{i}")


@pytest.mark.skipif(not shutil.which("octave-cli"), reason="Octave is not installed")
def test_octave_example(run):
    page = ROOT / "docs" / "result-file.md"
    run("bash", "-ec", sessions(page)[0])
    printed = run("octave-cli", "--norc", "--eval", blocks(page, "matlab")[0])
    assert "omega = 0.59992568 at kn = 10" in printed
    assert printed.count("period_doubling") == 6


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.S)


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_heading(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", prose(page))
    assert [(name, part) for name, part in links if part not in anchors(page.parent / (name or page.name))] == []
