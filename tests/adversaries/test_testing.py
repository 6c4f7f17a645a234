"""The assertions that users put in their own suites."""

import pytest

from adversaries.testing import CounterexampleError, assert_competitive, assert_invariant
from omapd import InputError, Instance, Tree, run
from verify.checkers.witness import check_witness


class Local:
    def __init__(self, tree):
        pass

    def on_deadline(self, now, pending):
        return [pending[0].node]


def two_nodes(step):
    return len(step.sent), 2


def test_a_false_ratio_fails_with_a_small_witness():
    with pytest.raises(CounterexampleError, match="Local is not 3-competitive") as caught:
        assert_competitive(Local, 3, depth=1, evaluations=1000, workers=1, max_requests=500)
    assert check_witness(caught.value.witness, Local).ratio > 3
    assert len(caught.value.instance.requests) <= 6


@pytest.mark.parametrize(
    "how",
    [{"nodes": 3}, pytest.param({"evaluations": 100, "workers": 1}, marks=pytest.mark.slow)],
    ids=["prove", "search"],
)
def test_an_invariant_passes_where_it_holds_and_fails_as_python(how):
    assert_invariant(Local, two_nodes, depth=1, **how)
    with pytest.raises(CounterexampleError, match="two_nodes") as caught:
        assert_invariant(Local, two_nodes, depth=2, **how)
    message = str(caught.value)
    pasted = eval(message[message.index("Instance(") :], {"Instance": Instance, "Tree": Tree})
    assert pasted == caught.value.instance
    assert max(len(sent.nodes) for sent in run(pasted, Local).transmissions) == 3


def test_an_undecided_proof_does_not_pass():
    with pytest.raises(AssertionError, match="Undecided") as caught:
        assert_invariant(Local, lambda step: (len(step.sent), 99), nodes=8, time_limit=0)
    assert not isinstance(caught.value, CounterexampleError)


@pytest.mark.parametrize(
    ("invariants", "options"),
    [
        ([], {"depth": 1}),
        (two_nodes, {}),
        (two_nodes, {"depth": 1, "times": 2}),
        (two_nodes, {"nodes": 2, "window": 1}),
    ],
)
def test_an_assertion_that_would_check_less_than_it_says_is_refused(invariants, options):
    with pytest.raises(InputError):
        assert_invariant(Local, invariants, **options)
