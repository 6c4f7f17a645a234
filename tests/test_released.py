"""What 04f1089 offered keeps working."""

import importlib
import inspect
import json
from fractions import Fraction

import pytest
import typer

from omapd import read_instance, run
from omapd.released import RENAMED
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


def test_every_old_name_leads_somewhere():
    for old in RENAMED:
        module, _, name = old.partition(":")
        if old[0].islower() and "(" not in old:
            assert getattr(importlib.import_module(module), name or "__all__") is not None


def test_old_keywords_and_callbacks_work():
    from adversaries.search import search
    from omapd.offline import solve
    from reports import compare
    from verify import verify_run

    star, seen = read_instance(ROOT / "examples/star.json"), {}
    solve(star, method="lp", progress=lambda cost, bound: seen.update(solve=cost))
    verify_run(star, progress=lambda done, total: seen.update(verify=done <= total))
    compare(star, progress=lambda text: seen.update(compare=type(text)))
    search(
        depth=1, time=300, evaluations=200, workers=1, progress=lambda found: seen.update(search=found.depth)
    )
    assert seen == {"solve": Fraction(15, 2), "verify": True, "compare": str, "search": 1}


def test_a_subclass_of_bfnt_with_the_old_attributes_works():
    from omapd.algorithms.books import Books

    from omapd.algorithms.bfnt import Bfnt

    removed = []

    class Noting(Books):
        def strike(self, node):
            removed.append(node)
            super().strike(node)

    class Mine(Bfnt):
        def __init__(self, tree):
            super().__init__(tree, budget=3)
            self.books = Noting(self.forest)

        def select(self, root, trigger):
            assert self.books.most_urgent_under(root) == trigger
            return super().select(root, trigger)

    star = read_instance(ROOT / "examples/star.json")
    assert run(star, Mine).transmissions == run(star, "bfnt:budget=3").transmissions
    assert "north" in removed
