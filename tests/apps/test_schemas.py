"""The JSON Schemas against what the program reads and writes."""

import json

import pytest
from jsonschema import Draft202012Validator
from referencing import Registry, Resource


@pytest.fixture(scope="module")
def errors(root):
    schemas = {path.name: json.loads(path.read_text()) for path in (root / "docs" / "schemas").glob("*.json")}
    assert sorted(schemas) == ["cone.schema.json", "model.schema.json", "result.schema.json"]
    for schema in schemas.values():
        Draft202012Validator.check_schema(schema)
    registry = Registry().with_resources((name, Resource.from_contents(schema)) for name, schema in schemas.items())

    def find_errors(kind, document):
        validator = Draft202012Validator(schemas[f"{kind}.schema.json"], registry=registry)
        return [f"{error.json_path}: {error.message[:200]}" for error in validator.iter_errors(document)]

    return find_errors


def test_shipped_and_built_in_models(conetrace, errors, root):
    models = [json.loads(path.read_text()) for path in (root / "data").rglob("*.json")]
    models.append(json.loads((root / "tests" / "samples" / "model_v1.json").read_text()))
    models += [json.loads(conetrace("example", name).stdout) for name in ["chain", "beam", "cracked-beam"]]
    for model in models:
        assert errors("model", model) == []
    assert errors("model", {"mass": [[1]]})


@pytest.mark.parametrize(
    "command",
    [
        "explore chain.json --to 0.25 --max-period 4",
        "trace chain.json --to 0.1 --max-order 3",
        "trace beam.json --to 1",
        "trace crack.json --parameter m2 --from -0.1 --to -0.2",
        "response stop.json --from 1.8 --to 3.2 --search",
        "backbone stop.json --to 100",
        "backbone stop.json --to 100 --damped",
    ],
)
def test_results(conetrace, errors, chain, root, tmp_path, command):
    (tmp_path / "stop.json").write_text((root / "data" / "one_mass_stop.json").read_text())
    (tmp_path / "crack.json").write_text((root / "data" / "growing_crack.json").read_text())
    (tmp_path / "beam.json").write_text(conetrace("example", "beam").stdout)
    assert errors("result", json.loads(conetrace(*command.split(), "-o", "-").stdout)) == []


def test_the_result_schema_knows_every_key_and_can_fail(errors, root):
    result = json.loads((root / "tests" / "samples" / "result_v2.json").read_text())
    assert errors("result", result) == []
    schema = json.loads((root / "docs" / "schemas" / "result.schema.json").read_text())
    forced = json.loads((root / "tests" / "samples" / "response_v2.json").read_text())
    assert errors("result", forced) == []
    samples = [json.loads((root / "tests" / "samples" / f"{name}_v2.json").read_text()) for name in ("track", "chart")]
    assert [errors("result", sample) for sample in samples] == [[], []]
    assert set(result) | set(forced) | set(samples[1]) | {"modes_not_found", "notes"} == set(schema["properties"])
    assert set(forced["branches"][0]["points"][0]) <= set(schema["$defs"]["point"]["properties"])
    free = json.loads((root / "tests" / "samples" / "backbone_v2.json").read_text())
    assert errors("result", free) == []
    assert set(free["branches"][0]) <= set(schema["$defs"]["branch"]["properties"])
    assert set(free["branches"][0]["points"][0]) <= set(schema["$defs"]["point"]["properties"])
    del forced["branches"][0]["points"][0]["state"]
    assert len(errors("result", forced)) == 1
    branch = result["branches"][0]
    for kind, sample in {"options": result["options"], "branch": branch, "point": branch["points"][0]}.items():
        assert set(sample) <= set(schema["$defs"][kind]["properties"])
    del branch["points"][0]["mu"], result["model"]["mass"]
    branch["end"] = "done"
    assert len(errors("result", result)) == 3


@pytest.mark.parametrize("options", ["", "--harmonics 12", "--style graph --master 3"])
def test_cones(conetrace, errors, chain, options):
    cone = json.loads(conetrace("cone", chain, "--set", "kn=1.5", *options.split(), "-o", "-").stdout)
    assert errors("cone", cone) == []
    del cone["mu"]
    assert errors("cone", cone)


def test_the_samples_of_version_2(errors, root):
    samples = {"model": "model_v2.json", "result": "result_v2.json", "cone": "arc_length_v2.cone.json"}
    for kind, name in samples.items():
        assert errors(kind, json.loads((root / "tests" / "samples" / name).read_text())) == []
