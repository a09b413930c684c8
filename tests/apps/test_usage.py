"""The help, and what the program says to bad usage and bad input."""

import json
import re
import shlex

import pytest

COMMANDS = ["trace", "explore", "backbone", "switch", "cone", "simulate", "modes", "plot", "check", "example"]


def test_version_is_the_projects(conetrace, root):
    version = re.search(r"project\(conetrace VERSION (\S+)", (root / "CMakeLists.txt").read_text())[1]
    assert conetrace("--version").stdout == f"conetrace {version}\n"
    assert f"version: {version}\n" in (root / "CITATION.cff").read_text()


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_examples_and_is_documented(conetrace, root, command):
    assert f"\n  {command} " in conetrace("--help").stdout
    options, examples = conetrace(command, "--help").stdout.split("Examples:")
    assert f"conetrace {command}" in examples
    manual = "".join(page.read_text() for page in (root / "docs").glob("*.md"))
    assert [option for option in re.findall(r"--[a-z-]+", options) if option not in manual] == []


def test_the_examples_in_the_help_run(conetrace, root, tmp_path):
    (tmp_path / "chain.json").write_text(conetrace("example", "chain").stdout)
    conetrace("response", root / "data" / "two_mass_stop.json", "--from", 0.8, "--to", 0.5, "-o", "frf.json")
    (tmp_path / "two_mass_crack.json").write_text((root / "data" / "two_mass_crack.json").read_text())
    stop = root / "data" / "one_mass_stop.json"
    conetrace("backbone", stop, "--damped", "--to", 1e6, "-o", "backbone.json")
    for name, force in {"weak": 0.1, "strong": 0.2}.items():
        conetrace("response", stop, "--set", f"force={force}", "--from", 0.9, "--to", 1.2, "-o", f"{name}.json")
    for command in ["trace", "explore", "switch", "plot", "check"]:
        for line in conetrace(command, "--help").stdout.split("Examples:")[1].strip().splitlines():
            conetrace(*shlex.split(line)[1:])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "a command is needed"),
        ("trase", "no command 'trase'"),
        ("trace chain.json", "--to is needed"),
        ("trace --to 1", "MODEL"),
        ("trace missing.json --to 1", "missing.json"),
        ("trace chain.json --to 1 --bogus", "--bogus"),
        ("trace chain.json --to 1 --to 2", "--to"),
        ("trace chain.json --to 1,5", "decimal point"),
        ("trace chain.json --to nan", "--to: 'nan'"),
        ("trace chain.json --to -1", "to is -1, but must be from 0"),
        ("trace chain.json --to 1 --mode 4", "chain.json: .*mode"),
        ("trace chain.json --to 1 --mode 0", "mode"),
        ("trace chain.json --to 1 --mode 1.5", "whole number"),
        ("trace chain.json --to 1 --at 0.5,,1", "--at"),
        ("trace chain.json --to 1 --max-step 0", "max.step"),
        ("trace chain.json --to 1 --set k=1", "kn, c, cn, gap"),
        ("trace chain.json --to 1 --set c", "NAME=VALUE"),
        ("trace chain.json --to 1 --set c=-1", "negative"),
        ("trace chain.json --to 1 --plot a.png", r"\.svg"),
        ("trace chain.json --to 1 --plot a.svg --x-range 2,1", "rising"),
        ("trace chain.json --to 1 --plot a.svg --quantity speed", "omega"),
        ("trace chain.json --resume chain.json", "MODEL cannot be given together with --resume"),
        ("trace --resume chain.json --set c=1", "--set cannot"),
        ("trace --resume chain.json", "not a conetrace.branches file"),
        ("explore chain.json --to 1 --modes 1,7", "mode"),
        ("explore chain.json --to 1 --jobs -1", "jobs"),
        ("switch chain.json", "--event"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(conetrace, chain, tmp_path, arguments, words):
    earlier = tmp_path / "out.json"
    earlier.write_text("earlier")
    process = conetrace(*arguments.split(), *(["-o", earlier] if arguments else []), status=2)
    assert re.search(words, process.stderr), process.stderr
    assert process.stdout == ""
    assert earlier.read_text() == "earlier"
    assert set(tmp_path.iterdir()) == {chain, earlier}


def test_a_models_name_cannot_steer_the_terminal(conetrace, chain):
    chain.write_text(json.dumps(json.loads(chain.read_text()) | {"name": "Träger\x1b[2J"}))
    assert conetrace("trace", chain, "--to", 0.01).stdout.startswith("Träger [2J\n")
