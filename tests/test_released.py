"""What 04f1089 offered keeps working."""

import importlib
import inspect
import json

import pytest
import typer

from omapd_cli.app import app
from tests.support import ROOT

# Each name with its parameters (a trailing "?" marks an optional one) and its members; each command's flags.
RELEASE = json.loads((ROOT / "tests/data/released-04f1089.json").read_text())


def losses(key, parameters, members):
    module, name = key.split(":")
    if not hasattr(importlib.import_module(module), name):
        return [key]
    thing = getattr(importlib.import_module(module), name)
    annotated = {field for base in getattr(thing, "__mro__", ()) for field in inspect.get_annotations(base)}
    lost = [f"{key}.{member}" for member in members if not hasattr(thing, member) and member not in annotated]
    if parameters:
        positional, _, keywords = (part.split() for part in parameters.partition("*"))
        signature = inspect.signature(thing)
        for given in (positional + keywords, [each for each in positional + keywords if "?" not in each]):
            try:
                signature.bind(**dict.fromkeys(each.rstrip("?") for each in given))
            except TypeError as error:
                lost.append(f"{key}: {error}")
        try:
            signature.bind_partial(*positional)
        except TypeError as error:
            lost.append(f"{key}: {error}")
    return lost


def test_every_name_is_kept():
    assert len(RELEASE["names"]) == 322
    assert [lost for key, was in RELEASE["names"].items() for lost in losses(key, *was)] == []


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_every_flag_is_kept(command):
    parameters = typer.main.get_command(app).commands[command].params
    assert set(RELEASE["flags"][command].split()) <= {flag for each in parameters for flag in each.opts}
