import gc
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adversaries.strategies import instances, trees
from omapd import AlgorithmError, Engine, InfeasibleError, InputError, Instance, Pending, Tree, run, stream
from omapd.algorithms.simple import PathOnly

TREE = Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 1)])
TWO = Instance(TREE, [("a", 0, 1), ("b", 0, 2)])
ANY = instances(trees() | trees(kind="edge-weighted"))


def answering(answer):
    class Fixed(PathOnly):
        def on_deadline(self, now, pending):
            return answer

    return Fixed


@pytest.mark.parametrize("answer", [[], None, ["r"], ["b"], ["a", "nowhere"], [["a"]]])
def test_serving_nothing_due_is_infeasible(answer):
    with pytest.raises(InfeasibleError, match="Fixed is infeasible: at time 1"):
        run(TWO, answering(answer))


@pytest.mark.parametrize("answer", ["a", 3])
def test_an_answer_must_be_a_collection(answer):
    with pytest.raises(AlgorithmError, match="not a list of node ids"):
        run(TWO, answering(answer))


@pytest.mark.parametrize("error", [KeyError("lost"), SystemExit(0), InputError("mine")])
def test_an_exception_is_shown_as_the_plug_ins(error):
    class Raises(PathOnly):
        def on_deadline(self, now, pending):
            yield "a"
            raise error

    with pytest.raises(
        AlgorithmError, match=rf"plug-in Raises raised {type(error).__name__} .*test_engine.py, line"
    ):
        run(TWO, Raises)


def test_urgency_is_deadline_then_arrival_then_position():
    seen = []

    class Watch(PathOnly):
        def on_deadline(self, now, pending):
            seen.append([request.node for request in pending])
            return TREE.nodes

    run(Instance(TREE, [("r", 0, 6), ("b", 5, 5), ("a", 5, 5), ("r", 1, 5), ("a", 6, 6)]), Watch)
    assert seen == [["r", "b", "a", "r"], ["a"]]


def test_a_kept_view_neither_changes_nor_shows_later_arrivals():
    kept, iterators = [], []

    class Keeps(PathOnly):
        def on_deadline(self, now, pending):
            kept.append(pending)
            iterators.append(iter(pending))
            return [next(iterators[-1]).node]

    run(Instance(TREE, [("a", 0, 1), ("b", 0, 2), ("r", 2, 3)]), Keeps)
    assert [[request.node for request in view] for view in kept] == [["a", "b"], ["b", "r"]]
    assert [request.node for request in iterators[0]] == ["b"]


@given(ANY, st.integers(0, 7), st.sampled_from(["bfnt", "bfnt-shared", "waterfall", "onltreed", "serve-all"]))
def test_the_past_does_not_depend_on_later_arrivals(instance, time, algorithm):
    earlier = Instance(instance.tree, [request for request in instance.requests if request.arrival <= time])
    whole, cut = (
        [sent for sent in run(given, algorithm).transmissions if sent.time <= time]
        for given in (instance, earlier)
    )
    assert whole == cut


@given(ANY)
def test_live_streamed_and_whole_runs_agree(instance):
    whole = run(instance)
    engine, live = Engine(instance.tree), []
    for request in instance.requests:
        engine.submit(*request[:3])
    for half_steps in range(16):
        live += engine.advance(Fraction(half_steps, 2))
    assert tuple(live) == whole.dispatches
    assert engine.cost == whole.cost
    assert sorted(number for sent in live for number in sent.served) == list(range(len(instance.requests)))
    streamed = stream(instance.tree, sorted(instance.requests, key=lambda request: request.arrival))
    assert [sent[:3] for sent in streamed] == [sent[:3] for sent in live]


def test_the_decided_past_is_closed():
    engine = Engine(TREE)
    engine.advance(5)
    with pytest.raises(InputError, match="too late"):
        engine.submit("a", 5, 6)
    with pytest.raises(InputError, match="cannot go back"):
        engine.advance(4)
    with pytest.raises(InputError, match=r"requests\[1\]: the arrival 0 is before"):
        list(stream(TREE, [("a", 1, 1), ("a", 0, 1)]))


def test_a_stream_holds_only_what_is_pending():
    def alive():
        return sum(type(held) is Pending for held in gc.get_objects())

    before = alive()
    sent = stream(TREE, (("ab"[time % 2], time, time + 5) for time in range(10**9)))
    for _ in range(2000):
        next(sent)
    assert alive() - before < 20


class Timer(PathOnly):
    """Empties the tree every 2 time units, for ever."""

    alarm = 2

    def next_wakeup(self):
        return self.alarm

    def on_wakeup(self, now, pending):
        self.alarm += 2
        return [request.node for request in pending]


def test_wake_ups_come_before_deadlines_and_end_with_the_last_one():
    played = run(Instance(TREE, [("a", 0, 1), ("b", 0, 2), ("a", 5, 9)]), Timer)
    assert played.transmissions == ((1, ("r", "a")), (2, ("r", "b")), (6, ("r", "a")))


@pytest.mark.parametrize(
    ("alarm", "message"), [(0, "keeps asking"), (-1, "woken at -1"), ("x", "not a number")]
)
def test_bad_wake_ups_are_the_plug_ins_fault(alarm, message):
    class Stuck(Timer):
        def next_wakeup(self):
            return alarm

    with pytest.raises(AlgorithmError, match=message):
        run(TWO, Stuck)
