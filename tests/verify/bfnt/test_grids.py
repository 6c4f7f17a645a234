"""The grids of docs/proof.md: `bfnt` passes them, and each planted fault is caught or listed."""

import re
from itertools import islice

import pytest

import omapd.offline
from tests.support import ROOT
from tests.verify.bfnt import faults, test_faults
from tests.verify.bfnt.test_faults import PATCHED, PLANTED, failed
from verify import Grid, verify_exhaustively

PAGE = (ROOT / "docs/proof.md").read_text(encoding="utf-8")
ROWS = re.findall(
    r"^\| (\w) \| `--nodes (\d) --requests (\d) --times (\d) --costs (\S+)( --\w+)?` \| (\S+)", PAGE, re.M
)
GRIDS = {
    name: Grid(
        nodes=int(nodes),
        requests=int(requests),
        times=int(times),
        costs=costs.split(","),
        decreasing=bool(flag),
    )
    for name, nodes, requests, times, costs, flag, _ in ROWS
}

# The grid, and the number in it of an instance on which a check fails.
CAUGHT = {
    faults.SendsTwice: ("A", 3),
    faults.MissesDeadlines: ("A", 9),
    "bfnt:budget=3": ("A", 3),
    "bfnt:budget=1": ("A", 3),
    faults.SendsEarly: ("A", 4),
    faults.HidesWhatItSent: ("A", 7),
    faults.SendsWholeTree: ("A", 9),
    faults.ForgetsAncestors: ("A", 11),
    faults.FreshBudgets: ("A", 15),
    faults.NoShares: ("A", 15),
    "bfnt-shared": ("A", 189),
    faults.ForgesDeadlines: ("A", 245),
    faults.BudgetsNotSplit: ("B", 25),
    faults.OnePickOnly: ("B", 25),
    faults.LatestDeadlineFirst: ("B", 26),
    faults.StopsAtQuarterBudget: ("B", 156),
    faults.StopsAtExactlyHalf: ("B", 879),
    faults.StopsAtWholeBudget: ("B", 4933),
    faults.NeverStops: ("B", 4933),
    faults.ForgesBudgets: ("B", 4933),
    faults.EqualShares: ("C", 4),
    faults.NoRecursion: ("C", 1201),
    "bfnt:separation=2": ("D", 9),
}
PATCHES_CAUGHT = {
    test_faults.reduction_changes_a_cost: ("A", 3),
    test_faults.levels_count_from_1: ("A", 3),
    test_faults.split_has_a_false_fact: ("A", 1),
    test_faults.reduction_merges_into_the_root: ("A", 937),
    test_faults.reconstruction_forgets_its_repairs: ("A", 2292),
    test_faults.reconstruction_repairs_nothing: ("B", 4933),
    test_faults.forest_has_separation_2: ("D", 9),
}
OUT_OF_REACH = {test_faults.solver_calls_a_wasteful_schedule_optimal: "a wrong answer of the offline solver"}


def instance_of(grid, number):
    return next(islice(GRIDS[grid], number - 1, None))


def name_of(fault):
    return getattr(fault, "__name__", fault)


def test_every_planted_fault_is_caught_or_listed():
    assert {row[0] for row in PLANTED + PATCHED} == {*CAUGHT, *PATCHES_CAUGHT, *OUT_OF_REACH}
    assert all(words in " ".join(PAGE.split()) for words in OUT_OF_REACH.values())


def test_the_manual_has_the_default_grid_and_the_sizes():
    assert GRIDS["A"].to_json() == Grid().to_json()
    assert [f"{len(grid):,}" for grid in GRIDS.values()] == [row[-1] for row in ROWS]


@pytest.mark.parametrize("fault", CAUGHT, ids=name_of)
def test_a_grid_holds_an_instance_that_shows_the_faulty_algorithm(fault):
    instance = instance_of(*CAUGHT[fault])
    assert failed(instance, fault)
    assert not failed(instance)


@pytest.mark.parametrize("plant", PATCHES_CAUGHT, ids=name_of)
def test_a_grid_holds_an_instance_that_shows_the_faulty_check(monkeypatch, plant):
    instance = instance_of(*PATCHES_CAUGHT[plant])
    assert not failed(instance, symbolic=True)
    plant(monkeypatch)
    assert failed(instance, symbolic=True)


@pytest.mark.slow
def test_the_sweep_catches_an_algorithm_with_no_recursion():
    sweep = verify_exhaustively(GRIDS["C"], faults.NoRecursion, as_bfnt=True)
    assert sweep.done == CAUGHT[faults.NoRecursion][1]
    assert "optimum-drop" in {check.lemma for check in sweep.failure[1].failures}


@pytest.mark.slow
@pytest.mark.parametrize("grid", GRIDS)
def test_bfnt_passes_without_the_offline_solver(monkeypatch, grid):
    monkeypatch.setattr(omapd.offline, "solve", None)
    assert verify_exhaustively(GRIDS[grid]).ok
