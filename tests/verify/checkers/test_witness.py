import subprocess
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

from omapd import Instance, Transmission, Tree, write_witness
from tests.support import cli, cli_json
from verify.checkers.witness import check_witness, make_witness

INSTANCE = Instance(Tree([("r", None, 2), ("a", "r", 1)]), [("a", 0, 1), ("r", 0, 2)])
WITNESS = make_witness(INSTANCE, [Transmission(1, ("r", "a"))])


def test_a_true_witness_holds(tmp_path):
    assert (WITNESS.algorithm_cost, WITNESS.offline_cost) == (5, 3)
    found = cli_json("check", write_witness(tmp_path / "w.json", WITNESS))
    assert (found["ok"], found["ratio"]) == (True, "5/3")


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"algorithm_cost": 6, "ratio": 2}, "algorithm_cost: the witness says 6, the replay gives 5"),
        ({"offline_cost": 1, "ratio": 5}, "offline_cost"),
        ({"ratio": Fraction(5, 3) + Fraction(1, 10**30)}, "ratio"),
        ({"algorithm": "bfnt-shared"}, "the replay gives 3"),
        ({"offline": (Transmission(2, ("r", "a")),)}, "requests[0] at 'a' is not served"),
        ({"offline": (Transmission(-1, ("r", "a")),)}, "not served"),
        ({"offline": (Transmission(1, ("a",)), Transmission(1, ("r",)))}, "without its parent"),
        ({"offline": (Transmission(1, ("r", "a", "x")),)}, "unknown node"),
        ({"offline": (Transmission(1, ("r", "a", "a")),)}, "twice"),
        ({"instance": Instance(INSTANCE.tree), "offline": ()}, "no ratio"),
    ],
)
def test_a_forged_witness_is_refuted(tmp_path, change, problem):
    found = cli_json("check", write_witness(tmp_path / "w.json", replace(WITNESS, **change)), status=1)
    assert not found["ok"]
    assert problem in found["problems"][0]


def test_an_infeasible_algorithm_refutes_its_witness():
    class Idle:
        def __init__(self, tree):
            pass

        def on_deadline(self, now, pending):
            return []

    assert "infeasible" in check_witness(WITNESS, Idle).problems[0]


def test_a_file_cannot_make_us_load_code(tmp_path):
    plugin, trace = tmp_path / "p.py", tmp_path / "ran"
    plugin.write_text(f"open({str(trace)!r}, 'w')\nfrom omapd.algorithms.bfnt import Bfnt\n")
    path = write_witness(tmp_path / "w.json", replace(WITNESS, algorithm=f"{plugin}:Bfnt"))
    result = cli("check", path)
    assert (result.exit_code, trace.exists()) == (2, False)
    assert "pass --algorithm" in result.stderr
    assert cli_json("check", path, "--algorithm", f"{plugin}:Bfnt")["ok"]


def test_the_checker_loads_no_solver_and_no_search():
    code = "import sys, verify.checkers.witness; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "verify.checkers.witness" in loaded
    assert not loaded & {"z3", "ortools", "numba", "numpy", "adversaries", "omapd.offline"}
