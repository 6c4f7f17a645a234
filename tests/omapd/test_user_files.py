"""A figure belongs to the code that the user named."""

import pickle
import subprocess
import sys
from fractions import Fraction
from functools import partial

import pytest

from omapd import InputError, Instance, Tree, run, write_instance
from omapd.algorithms import load_algorithm
from tests.support import cli_json

TWO = Instance(Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 1)]), [("a", 0, 1), ("b", 0, 2)])
ALGORITHM = """
{at_the_top}

class Mine:
    def __init__(self, tree):
        pass

    def on_deadline(self, now, pending):
        {in_the_call}
        return [request.node for request in pending[:count]]
"""
IMPORTS = {
    "module": ("import helpers", "count = helpers.COUNT"),
    "name": ("from helpers import COUNT as count", "pass"),
    "late": ("", "from helpers import COUNT as count"),
    "package": ("import parts.inner", "count = parts.inner.COUNT"),
    "computed": ("import importlib", "count = importlib.import_module('help' + 'ers').COUNT"),
}


def plug_in(folder, count, style="module"):
    (folder / "parts").mkdir(parents=True, exist_ok=True)
    (folder / "helpers.py").write_text(f"COUNT = {count}\n")
    (folder / "parts/inner.py").write_text("from helpers import COUNT\n")
    (folder / "algo.py").write_text(
        ALGORITHM.format(at_the_top=IMPORTS[style][0], in_the_call=IMPORTS[style][1])
    )
    return f"{folder / 'algo.py'}:Mine"


@pytest.mark.parametrize("style", IMPORTS)
def test_each_plug_in_sees_its_own_neighbours(tmp_path, style):
    loaded = [load_algorithm(plug_in(tmp_path / str(count), count, style)) for count in (1, 2)]
    assert [run(TWO, algorithm).cost for algorithm in loaded * 2] == [8, 5, 8, 5]
    assert "helpers" not in sys.modules


@pytest.mark.parametrize("style", IMPORTS)
def test_an_edited_neighbour_is_read_again(tmp_path, style):
    assert [run(TWO, plug_in(tmp_path, count, style)).cost for count in (1, 2, 1)] == [8, 5, 8]


def test_one_comparison_keeps_two_plug_ins_apart(tmp_path):
    one, both = plug_in(tmp_path / "one", 1), plug_in(tmp_path / "all", 2)
    found = cli_json("compare", write_instance(tmp_path / "i.json", TWO), "-a", one, "-a", both)
    costs = {entry["algorithm"]: entry["cost"] for entry in found["algorithms"]}
    assert (costs[one], costs[both]) == ("8", "5")


def test_a_plug_in_reaches_another_process_with_its_neighbours(tmp_path):
    sent = pickle.dumps((TWO, load_algorithm(plug_in(tmp_path, 2))))
    plug_in(tmp_path, 1)
    code = "import omapd, pickle, sys; print(omapd.run(*pickle.load(sys.stdin.buffer)).cost)"
    assert int(subprocess.check_output([sys.executable, "-c", code], input=sent)) == 5


class Tuned:
    def __init__(self, tree, theta=1, mode="lazy"):
        self.explain = lambda: (theta, mode)

    def on_deadline(self, now, pending):
        return [pending[0].node]


def test_parameters_arrive_exactly_and_have_one_spelling():
    found = run(TWO, f"{__file__}:Tuned:theta=1.5,mode=eager", record=True)
    assert found.dispatches[0].record == (Fraction(3, 2), "eager")
    assert found.algorithm == f"{__file__}:Tuned:mode=eager,theta=3/2"
    assert run(TWO, partial(Tuned, theta=Fraction(3, 2))).algorithm == "Tuned:theta=3/2"


@pytest.mark.parametrize(
    ("settings", "cause"), [("other=1", "theta, mode"), ("theta", "NAME=VALUE"), ("mode=a,mode=b", "twice")]
)
def test_bad_parameters_are_named(settings, cause):
    with pytest.raises(InputError, match=cause):
        load_algorithm(f"{__file__}:Tuned:{settings}")
