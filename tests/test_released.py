"""Programs written against a release keep working. Each JSON file was written by its release."""

import argparse
import inspect
import json
import operator
import shutil
from importlib import import_module
from pathlib import Path

import pytest

import skleep as sk
import skleep.imaging
from skleep.cli import main
from skleep.cli.parser import build_parser
from tests.helpers import ROOT


@pytest.fixture(params=sorted((ROOT / "tests/data").glob("released-*.json")), ids=lambda p: p.stem)
def released(request):
    return json.loads(request.param.read_text())


def spelled(parameter):
    stars = {parameter.KEYWORD_ONLY: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
    if parameter.kind == parameter.VAR_POSITIONAL:
        return f"*{parameter.name}=()"
    default = repr(parameter.default).replace(" ", "")
    default = "..." if "0x" in default else default
    return stars + parameter.name + ("" if parameter.default is parameter.empty else f"={default}")


def test_names_parameters_and_defaults(released):
    for name in released["attributes"]:
        assert operator.attrgetter(name)(sk)
    assert sk.STAGES == ("W", "N1", "N2", "N3", "REM")
    for name, signature in released["callables"].items():
        parameters = inspect.signature(operator.attrgetter(name)(sk)).parameters.values()
        now, then = [spelled(p) for p in parameters if p.name != "self"], signature.split()
        positional = [name for name in then if not name.startswith("*")]
        assert now[: len(positional)] == positional, name
        assert set(then) <= set(now), name
        assert all("=" in name or name.startswith("**") for name in set(now) - set(then)), name


def test_flags(released):
    [commands] = [a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction)]
    for command, flags in released["commands"].items():
        actions = commands.choices[command]._actions
        assert set(flags.split()) <= {f for a in actions for f in a.option_strings or [a.dest]}


def test_step_names(released):
    for recipe, steps in released["recipes"].items():
        assert set(steps.split()) <= set(sk.make_recipe(recipe).get_params())


def test_json_keys_and_csv_columns(released, capsys):
    shutil.copy(ROOT / "tests/data/five-minutes.edf", ".")
    sk.simulate_nights("nights", n_subjects=2, hours=0.3, random_state=0)
    for command, keys in released["json"].items():
        assert main([*command.split(), "--json"]) == 0
        result = json.loads(capsys.readouterr().out)
        assert set(keys.split()) <= {*result, *result.get("nights", [{}])[0]}, command
    for file, header in released["columns"].items():
        assert Path(file).read_text().startswith(header)


@pytest.mark.parametrize(
    "name", sorted(set(sk.__all__) - {"decomposition", "STAGES", "InputError", "SkleepWarning"})
)
def test_each_name_is_exported_by_its_own_subpackage(name):
    thing = getattr(sk, name)
    subpackage = import_module(".".join(thing.__module__.split(".")[:2]))
    assert name in subpackage.__all__
    assert getattr(subpackage, name) is thing
