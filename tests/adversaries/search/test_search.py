"""What the search finds. Budgets are in evaluations, so every result here is repeatable."""

import json
from fractions import Fraction

import pytest

from adversaries.search import read_search, search
from omapd import (
    AlgorithmError,
    InfeasibleError,
    InputError,
    Instance,
    Tree,
    read_instance,
    read_witness,
    run,
    write_instance,
)
from omapd.reduction import is_decreasing, is_path
from tests.support import ROOT, cli, cli_json
from verify.checkers.witness import check_witness

UNSEEN = ROOT / "benchmarks/unseen_plugins.py"
FAULTY = ROOT / "tests/adversaries/plugins.py"
PATH = Tree([("r", None, 2), ("a", "r", 1)])


def small_search(algorithm="bfnt", **options):
    return search(
        algorithm, **{"depth": 1, "evaluations": 2400, "workers": 1, "max_requests": 2000} | options
    )


@pytest.mark.parametrize(
    ("algorithm", "trees", "depth", "evaluations", "least"),
    [
        ("bfnt", "decreasing", 2, 20_000, "3.6"),
        ("bfnt", "general", 3, 20_000, "9.5"),
        (f"{UNSEEN}:Allowance", "general", 1, 4000, "3.15"),
        (f"{UNSEEN}:Payday", "general", 1, 9000, "3.6"),
        ("line", "path", 3, 8000, "2.7"),
    ],
    ids=["bfnt decreasing", "bfnt general", "a plug-in", "a plug-in with memory", "a path"],
)
def test_it_comes_close_to_the_true_ratio(tmp_path, algorithm, trees, depth, evaluations, least):
    found = small_search(algorithm, trees=trees, depth=depth, evaluations=evaluations, out=tmp_path)
    assert found.ratio >= Fraction(least)
    assert not found.growing
    strongest, shrunk = read_witness(found.witness_path), read_witness(found.shrunk_path)
    assert check_witness(strongest, algorithm).ratio == found.ratio
    assert check_witness(shrunk, algorithm).ratio >= Fraction(3, 4) * found.ratio
    assert len(shrunk.instance.requests) <= len(strongest.instance.requests) <= 2000
    costs = shrunk.instance.tree.cost.values()
    assert all(cost.denominator == 1 and cost < 5000 for cost in costs)
    for tree in (strongest.instance.tree, shrunk.instance.tree):
        assert tree.depth <= depth
        assert min(tree.cost.values()) > 0
        assert {"decreasing": is_decreasing, "path": is_path, "general": bool}[trees](tree)
    assert read_search(tmp_path, algorithm) == found


def test_probing_finds_thresholds_and_memory():
    plain, stateful = (
        small_search(f"{UNSEEN}:Allowance", evaluations=1),
        small_search("waterfall", evaluations=1),
    )
    assert Fraction(5, 2) in plain.profile.ratios
    assert (plain.profile.memory, stateful.profile.memory) == (False, True)
    assert small_search(f"{UNSEEN}:Clockwatcher", evaluations=1).profile.minds_units


def test_the_seed_decides_the_result_on_any_number_of_workers(tmp_path):
    for name, seed, workers in (("one", 1, 1), ("three", 1, 3), ("other", 2, 1)):
        assert small_search(depth=2, seed=seed, workers=workers, out=tmp_path / name).evaluations == 2400
    one, three, other = (
        (tmp_path / name / "witness.json").read_bytes() for name in ("one", "three", "other")
    )
    assert one == three != other


def test_an_unbounded_ratio_is_shown_growing(tmp_path):
    result = cli(
        "search",
        "-a",
        "serve-all",
        "--depth",
        1,
        "--evaluations",
        1500,
        "--max-requests",
        2000,
        "--out",
        tmp_path,
    )
    assert "keeps growing" in result.stdout
    assert read_search(tmp_path).ratio > 200


def test_an_infeasible_plug_in_ends_it_with_a_minimal_instance(tmp_path):
    found = cli_json(
        "search", "-a", f"{FAULTY}:Skips", "--depth", 2, "--evaluations", 10**6, "--out", tmp_path, status=1
    )
    instance = read_instance(found["instance"])
    assert (found["stopped"], len(instance.requests), len(instance.tree.nodes)) == ("infeasible", 4, 4)
    with pytest.raises(InfeasibleError):
        run(instance, f"{FAULTY}:Skips")


@pytest.mark.parametrize(
    ("name", "message"),
    [("Raises", "raised ValueError"), ("Spins", "hung in on_deadline"), ("Dies", "ended its process")],
)
def test_a_failing_plug_in_does_not_take_the_results_with_it(tmp_path, name, message):
    options = ["--depth", 1, "--time", 3, "--patience", 0.3, "--workers", 1, "--out", tmp_path]
    found = cli_json("search", "-a", f"{FAULTY}:{name}", *options, status=2)
    assert message in found["error"]
    assert cli_json("check", found["witness"], "-a", f"{FAULTY}:{name}")["ratio"] == found["ratio"]


def test_a_stall_that_does_not_recur_is_forgotten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stall").touch()
    options = {"evaluations": 200, "out": "out", "max_requests": 100}
    assert small_search(f"{FAULTY}:StallsOnce", patience=0.5, **options).failure.hung
    assert small_search(f"{FAULTY}:StallsOnce", **options).failure is None


def test_a_plug_in_that_depends_on_hashes_is_found_out():
    found = small_search(f"{FAULTY}:Hashing", evaluations=600, max_requests=200)
    assert "not deterministic" in found.failure.message


def test_a_hang_on_loading_ends_with_the_time(tmp_path, monkeypatch):
    monkeypatch.setattr("adversaries.search.api.GRACE_SECONDS", 0.1)
    (tmp_path / "stuck.py").write_text("while True: pass")
    with pytest.raises(AlgorithmError, match="hung on loading"):
        search(f"{tmp_path}/stuck.py:A", depth=1, time_limit=0)


def test_it_goes_on_past_exceptions():
    found = small_search(f"{FAULTY}:Raises", evaluations=600)
    assert found.ratio > 2
    assert len(found.failure.instance.requests) == 4


def test_it_gives_up_on_a_plug_in_that_always_raises():
    found = small_search(f"{FAULTY}:AlwaysRaises", evaluations=10**9)
    assert (found.stopped, found.best) == ("failing", None)


def test_a_start_is_never_lost(tmp_path):
    names = [str(node) for node in range(9)]
    path = Tree(zip(names, [None, *names], [1] * 9, strict=False))
    start = write_instance(tmp_path / "start.json", Instance(path, [(node, 0, int(node)) for node in names]))
    assert small_search(depth=8, trees="path", evaluations=1, start=start).ratio >= 5
    with pytest.raises(InputError, match=r"start.json: .*its depth is 8"):
        small_search(start=start)


@pytest.mark.parametrize("change", [{"depth": 2}, {"seed": 1}, {"trees": "path"}, {"algorithm": "jrp"}])
def test_another_searchs_folder_is_refused_untouched(finished, change):
    before = {file: file.read_bytes() for file in finished.iterdir()}
    with pytest.raises(InputError, match="different search"):
        small_search(out=finished, **change)
    assert before == {file: file.read_bytes() for file in finished.iterdir()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    return small_search(out=tmp_path_factory.mktemp("finished"), evaluations=600).folder


def test_a_lost_witness_is_made_again(finished):
    witness = (finished / "witness.json").read_bytes()
    (finished / "witness.json").write_text("{}")
    small_search(out=finished, evaluations=600)
    assert (finished / "witness.json").read_bytes() == witness


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("search.json", {"version": 3}, "newer"),
        ("search.json", {"best": None}, "damaged"),
        ("witness.json", {}, "not from a search"),
    ],
)
def test_a_folder_that_cannot_be_resumed_is_left_alone(finished, tmp_path, file, change, message):
    text = json.dumps(json.loads((finished / file).read_text()) | change)
    (tmp_path / file).write_text(text)
    with pytest.raises(InputError, match=message):
        small_search(out=tmp_path)
    assert (tmp_path / file).read_text() == text


@pytest.mark.parametrize(
    "options",
    [
        ["--depth", -1],
        ["--depth", 1, "--workers", 0],
        ["--depth", 2, "-a", "jrp"],
        ["--depth", 2, "-a", "line"],
    ],
)
def test_bad_usage(tmp_path, options):
    assert cli("search", *options, "--out", tmp_path / "out").exit_code == 2
    assert not (tmp_path / "out").exists()


def test_a_given_tree_keeps_its_ids_and_windows_and_resumes(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("from,to,length\nDepot,Hub,4\nHub,Süd,1\nHub,Nord,1\nHub,West,1\n")
    options = ["search", "-a", "path-only", "--tree", links, "--root", "Depot", "--out", tmp_path / "out"]
    options += ["--workers", 1, "--max-requests", 100]
    found = cli_json(*options, "--window", "1h..4h", "--evaluations", 200)
    instance = read_witness(found["witness"]).instance
    assert dict(instance.tree.cost) == {"Depot": 0, "Hub": 4, "Süd": 1, "Nord": 1, "West": 1}
    assert all(3600 <= request.deadline - request.arrival <= 4 * 3600 for request in instance.requests)
    assert 2 < Fraction(found["ratio"]) <= Fraction(19, 7)
    assert cli_json(*options, "--window", "60min..4h", "--time", 0)["ratio"] == found["ratio"]
    assert "its window" in cli_json(*options, "--window", "1h..5h", status=2)["error"]
    assert "its tree differs" in cli_json(*options, "--window", "1h..4h", "--root-cost", 1, status=2)["error"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "give depth="),
        ({"depth": 1.5}, "depth=1.5"),
        ({"depth": 1, "time_limit": "5"}, "time_limit='5'"),
        ({"depth": 1, "window": 3}, "needs tree="),
        ({"tree": PATH, "depth": 0}, "has depth 1"),
        ({"tree": Tree([("r", None, 1), ("a", "r", 10**400)])}, "'a' costs over 1e250 times"),
        ({"tree": PATH, "window": "5..2"}, "window="),
        ({"tree": PATH, "window": "1..2h"}, "a unit"),
        ({"depth": 1, "invariants": lambda step: True, "target": 2}, "target="),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(InputError, match=message):
        search(**options)


def test_the_old_keywords_work_and_the_repr_is_short():
    seen = []
    found = search("jrp", depth=1, time=0, workers=1, progress=seen.append)
    assert seen[-1].ratio == found.ratio
    assert len(repr(found)) < 300
