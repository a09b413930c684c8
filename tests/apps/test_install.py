"""Each way of installing, tried outside the checkout with the examples of docs/install.md."""

import os
import re
import subprocess
from pathlib import Path

import pytest

OMEGA_AT_10 = "0.59992567"
EVERY_COMMAND = Path(__file__).resolve().parents[1] / "support" / "every_command"


def run(*words, cwd=None):
    process = subprocess.run([*map(str, words)], cwd=cwd, capture_output=True, text=True, check=False)
    assert process.returncode == 0, process.stdout + process.stderr
    return process.stdout


def block(root, language, words):
    blocks = re.findall(rf"```{language}\n(.*?)```", (root / "docs" / "install.md").read_text(), re.S)
    return next(text for text in blocks if words in text)


def configure_user_project(root, folder, lists, *options):
    (folder / "CMakeLists.txt").write_text(lists)
    (folder / "main.cpp").write_text(block(root, "cpp", "int main"))
    run("cmake", "-S", folder, "-B", folder / "build", "-G", "Ninja", *options)


def require_main_job(prefix, folder):
    model = prefix / "share" / "conetrace" / "chain3.json"
    assert OMEGA_AT_10[:-1] in run(prefix / "bin" / "conetrace", "trace", model, "--to", 10, "-o", "r.json", cwd=folder)
    assert "passed" in run(prefix / "bin" / "conetrace", "check", "r.json", cwd=folder)
    run(EVERY_COMMAND, prefix / "bin" / "conetrace", model.parent, cwd=folder)


def test_install_and_find_package(program, root, tmp_path):
    run("cmake", "--install", program.parent, "--prefix", tmp_path / "installed")
    prefix = (tmp_path / "installed").rename(tmp_path / "moved since")
    require_main_job(prefix, tmp_path)
    headers = prefix / "include" / "conetrace"
    included = re.findall(r'"conetrace/(.*)"', (headers / "conetrace.hpp").read_text())
    assert {*included, "conetrace.hpp"} == {header.name for header in headers.iterdir()}
    # Other vector instructions than the library's must not change how Eigen allocates.
    options = [f"-DCMAKE_PREFIX_PATH={prefix}", "-DCMAKE_CXX_FLAGS=-march=native"]
    configure_user_project(root, tmp_path, block(root, "cmake", "find_package"), *options)
    run("cmake", "--build", tmp_path / "build")
    assert OMEGA_AT_10 in run(tmp_path / "build" / "modes", cwd=tmp_path)


def test_debian_package(program, tmp_path):
    if not os.path.exists("/etc/debian_version"):
        pytest.skip("needs Debian's packaging tools")
    run("cpack", "--config", program.parent / "CPackConfig.cmake", "-B", tmp_path)
    (package,) = tmp_path.glob("*.deb")
    assert re.findall(r"lib[\w+.-]+", run("dpkg-deb", "--field", package, "Depends")) == ["libc6"]
    run("dpkg-deb", "--extract", package, tmp_path / "root")
    require_main_job(tmp_path / "root" / "usr", tmp_path)


@pytest.mark.parametrize("build", [False, pytest.param(True, marks=[pytest.mark.slow, pytest.mark.timeout(3600)])])
def test_fetch_content(root, tmp_path, build):
    if not (root / ".git").exists():
        pytest.skip("needs a git checkout")
    lists = block(root, "cmake", "FetchContent").replace("/path/to/conetrace", str(root))
    commit = run("git", "rev-parse", "HEAD", cwd=root).strip()
    options = [
        "-DCMAKE_UNITY_BUILD=ON",
        "-DCMAKE_DISABLE_FIND_PACKAGE_CLI11=ON",
        "-DCMAKE_DISABLE_FIND_PACKAGE_Catch2=ON",
    ]
    configure_user_project(root, tmp_path, lists.replace("GIT_TAG main", f"GIT_TAG {commit}"), *options)
    assert "conetrace_continuation" in run("cmake", "--build", tmp_path / "build", "--target", "help")
    if build:
        run("cmake", "--build", tmp_path / "build")
        assert OMEGA_AT_10 in run(tmp_path / "build" / "modes", cwd=tmp_path)
