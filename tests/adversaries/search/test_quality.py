"""What the search finds on a given tree, and in wide and deep spaces. Every budget is in evaluations."""

from fractions import Fraction

import pytest

from adversaries.patterns.amplify import amplify
from adversaries.patterns.compact import Compact
from adversaries.patterns.growth import is_growing
from adversaries.search import search
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.probe import Profile
from adversaries.search.annealing.tasks import Shrink
from adversaries.search.coordinator.planner import Planner
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Niche
from adversaries.search.space import Space
from adversaries.search.stopping_rule import StoppingRule
from benchmarks.search_on_tree import SHARE, plain_annealing, small_cases
from omapd import Instance, Tree, read_witness, write_instance
from omapd.algorithms import load_algorithm
from omapd.example import forthnet
from tests.support import ROOT, cli_json

NETWORK = Tree(
    [("Hub", None, 0), ("Depot", "Hub", "7.5"), ("Yard", "Depot", 0), ("Øst", "Yard", 2), ("Vest", "Yard", 2)]
)


def test_a_users_tree_is_kept_with_its_windows_and_the_search_resumes(tmp_path):
    file = write_instance(tmp_path / "network.json", Instance(NETWORK))
    command = ["search", "--tree", file, "--window", "1h..8h", "--max-requests", 300, "--workers", 1]
    first, second = (cli_json(*command, "--evaluations", n, "--out", tmp_path / "out") for n in (400, 600))
    assert 1.2 < Fraction(first["ratio"]) <= Fraction(second["ratio"])
    assert cli_json("check", second["witness"])["ratio"] == second["ratio"]
    instance = read_witness(second["witness"]).instance
    assert (instance.tree, instance.clock.unit) == (NETWORK, "s")
    assert all(3600 <= request.deadline - request.arrival <= 8 * 3600 for request in instance.requests)


@pytest.mark.parametrize(
    "space",
    [{"tree": NETWORK}, pytest.param({"depth": 1}, marks=pytest.mark.slow)],
    ids=["a tree", "depth 1"],
)
def test_a_timer_has_no_ratio(space):
    found = search("timer:period=5", **space, evaluations=1000, max_requests=1000, workers=1)
    assert (found.growing, found.limit) == (True, None)
    assert found.ratio > 100


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["bfnt", "onltreed", "line"])
def test_it_reaches_the_exact_ratio_and_never_passes_it(algorithm):
    for tree, upper in small_cases(algorithm, 2, 4):
        found = search(algorithm, tree=tree, evaluations=3000, max_requests=4000, workers=1)
        assert SHARE * upper <= found.ratio <= upper


@pytest.mark.slow
def test_it_finds_more_on_a_network_than_plain_annealing():
    found = search(tree=forthnet().tree, evaluations=3000, max_requests=4000, workers=1)
    assert found.ratio > max(3, plain_annealing("bfnt", forthnet().tree, 8, seconds=1))


@pytest.mark.slow
def test_it_finds_a_pattern_that_is_paid_for_in_batches():
    found = search("bfnt:separation=3,budget=1", depth=3, evaluations=60_000, target="13.5", workers=1)
    assert found.ratio >= Fraction("13.5")


@pytest.mark.slow
def test_a_limit_is_near_the_witnesses_or_absent():
    saver = f"{ROOT}/benchmarks/unseen_plugins.py:Saver"
    found = search(saver, depth=1, evaluations=4000, max_requests=4000, workers=1)
    assert found.limit is None or found.ratio <= found.limit <= 5.05


def test_a_shrunk_witness_that_becomes_the_best_gets_its_own_growth():
    space, niche = Space(load_algorithm("serve-all"), 1, "general", 400), Niche("trigger", 1)
    steep = Candidate([-1, 0], [1, 10**6], [1, 1], [(0, 0, 0)], [1])
    weak = Compact.of(amplify(steep.pattern(space), "serve-all"))
    state = State({"seed": 0}, "serve-all", evaluations=1, profile=Profile(), best=weak)
    state.source = Elite(niche, steep, 100.0)
    planner, tasks = Planner(space, state, StoppingRule(None, 1), patience=5, target=None), []
    while job := planner.next_job():
        tasks.append(job.task)
        planner.absorb(job, job.run())
    assert isinstance(tasks[0], Shrink)
    assert is_growing(state.growth)
    assert state.growth[-1].ratio == state.ratio > 100


def test_a_rating_that_more_copies_contradict_is_lowered_before_the_large_replays():
    space, niche = Space(load_algorithm("bfnt"), 3, "decreasing", 50_000), Niche("trigger", 1)
    costs, counts = [6204, 1241, 413, 137, 137], [1, 1, 3, 1, 1]
    batched = Candidate([-1, 0, 1, 2, 2], costs, counts, [(1, 0, 0)], [0, 1, 0, 0, 3, 4], pivot=1, sample=3)
    weak = Compact.of(amplify(batched.pattern(space), "bfnt"))
    state = State({"seed": 0}, "bfnt", evaluations=1, profile=Profile(), best=weak)
    state.elites = [Elite(niche, batched, 5.34)]  # as a sample of 300 requests rates it
    planner = Planner(space, state, StoppingRule(None, 1), patience=5, target=None)
    job = planner.next_job()
    planner.absorb(job, job.run())
    assert not state.elites[0].amplified
    assert 3 < state.elites[0].rating < 4
