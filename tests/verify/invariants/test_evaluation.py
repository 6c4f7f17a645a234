import pickle
import random
from fractions import Fraction
from functools import partial

import pytest

from omapd import AlgorithmError, InputError, Instance, Tree, run
from omapd.offline import solve
from omapd.stopping import watch_calls
from verify.invariants import evaluate, evaluation, load_invariant, load_invariants

TREE = Tree([("r", None, 3), ("a", "r", 1), ("b", "r", "1/2"), ("c", "a", 2)])
INSTANCE = Instance(TREE, [("c", 0, 1), ("b", 0, 5), ("a", 1, 4), ("r", 7, 8)])


def claims(*invariants, algorithm="path-only", instance=INSTANCE, **options):
    return evaluate(instance, algorithm, load_invariants(invariants), **options)


def from_source(folder, source, name="claim"):
    (folder / "lemma.py").write_text(source)
    return f"{folder / 'lemma.py'}:{name}"


def test_a_step_shows_the_transmission_even_when_read_later():
    steps = []
    claims(lambda step: steps.append(step) or True)
    assert [(step.now, step.sent, step.cost, step.paid, step.optimum) for step in steps] == [
        (1, {"r", "a", "c"}, 6, 6, Fraction(13, 2)),
        (5, {"r", "b"}, Fraction(7, 2), Fraction(19, 2), Fraction(13, 2)),
        (8, {"r"}, 3, Fraction(25, 2), Fraction(19, 2)),
    ]
    assert [[request.node for request in step.pending] for step in steps] == [["c", "a", "b"], ["b"], ["r"]]
    assert [request.node for request in steps[0].served] == ["c", "a"]
    assert steps[0].tree is TREE
    assert type(steps[0].algorithm).__name__ == "PathOnly"


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_that_of_the_requests_so_far(seed):
    rng = random.Random(seed)
    arrivals = [rng.randrange(14) for _ in range(11)]
    requests = [(rng.choice(TREE.nodes), at, at + rng.randrange(1 + seed // 2)) for at in arrivals]

    def agrees(step):
        return step.optimum == solve(Instance(TREE, [each for each in requests if each[1] <= step.now])).cost

    assert all(claim.holds for claim in claims(agrees, instance=Instance(TREE, requests)))


def test_pairs_are_compared_exactly():
    assert [claim[1:] for claim in claims(lambda step: (step.cost, 3.5))] == [
        (0, False, 6, Fraction(7, 2)),
        (1, True, Fraction(7, 2), Fraction(7, 2)),
        (2, True, 3, Fraction(7, 2)),
    ]
    assert not claims(lambda step: (0.1, Fraction(1, 10)))[0].holds
    assert claims(lambda step: (step.cost, float("inf")))[0][2:] == (True, None, None)
    assert len(claims(lambda step: step.now < 5, until_failure=True)) == 2


class Counts:
    def __init__(self, start=0):
        self.count = start

    def __call__(self, step):
        self.count += 1
        return self.count, 9


@pytest.mark.parametrize("invariant", [Counts, Counts(), partial(Counts, start=0)])
def test_memory_is_fresh_for_each_run(invariant):
    for _ in range(2):
        assert [claim.left for claim in claims(invariant)] == [1, 2, 3]


def test_an_invariant_from_a_file_travels_with_its_source(tmp_path):
    loaded = load_invariant(from_source(tmp_path, "def claim(step):\n    return step.cost, 4\n"))
    (tmp_path / "lemma.py").unlink()
    copied = pickle.loads(pickle.dumps(loaded))
    assert (copied.name, copied.digest) == ("claim", loaded.digest)
    assert [claim.holds for claim in claims(copied)] == [False, True, True]


def test_names_are_distinct():
    assert [each.name for each in load_invariants([Counts, Counts, Counts()])] == ["Counts", "Counts#2"]


@pytest.mark.parametrize(
    ("name", "message"), [("other", "its invariants: claim"), ("two", "one argument"), ("Bare", "__call__")]
)
def test_what_is_no_invariant_is_refused(tmp_path, name, message):
    source = "def claim(step): return True\ndef two(a, b): return True\nclass Bare: pass\n"
    with pytest.raises(InputError, match=message):
        load_invariant(from_source(tmp_path, source, name))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1 / 0", "raised ZeroDivisionError on transmission 1"),
        ("while True: pass", "hung"),
        ("return step.cost", "returned 3"),
        ("return {}", "returned {}"),
        ("return 1, 2, 3", "returned"),
        ("return float('nan'), 1", "returned"),
        ("return None", "returned None"),
        ("step.cost = 0", "read-only"),
        ("step.algorithm.price['c'] = 0", "changed the algorithm on transmission 1"),
        ("step.algorithm.active.add('c', step.pending[0])", "changed the algorithm"),
    ],
)
def test_a_faulty_invariant_is_named_with_its_line(tmp_path, line, message):
    source = f"def claim(step):\n    if step.now == 8:\n        {line}\n    return True\n"
    with watch_calls(0.3 if message == "hung" else 60), pytest.raises(AlgorithmError) as caught:
        claims(from_source(tmp_path, source), algorithm="waterfall")
    assert message in str(caught.value)
    assert "lemma.py, line 3" in str(caught.value)


def test_a_change_through_a_kept_object_is_caught():
    class Keeps:
        kept = None

        def __call__(self, step):
            if self.kept:
                self.kept.price["c"] = 0
            self.kept = self.kept or step.algorithm
            return True

    with pytest.raises(AlgorithmError, match="changed the algorithm"):
        claims(Keeps, algorithm="waterfall")


def test_a_change_that_no_snapshot_saw_shows_in_the_schedule(monkeypatch):
    class Switch:
        def __init__(self, tree):
            self.extra = []

        def on_deadline(self, now, pending):
            return [pending[0].node, *self.extra]

    monkeypatch.setattr(evaluation, "_SNAPSHOT_OBJECTS", -(10**9))
    assert len(claims(lambda step: not step.algorithm.extra, algorithm=Switch)) == 3
    with pytest.raises(AlgorithmError, match="changed the algorithm"):
        claims(lambda step: not step.algorithm.extra.append("c"), algorithm=Switch)
    assert run(INSTANCE, Switch).cost == Fraction(25, 2)
