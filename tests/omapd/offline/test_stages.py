"""The stages of the method for large instances, each on its own: the later ones would hide a fault."""

import random
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

from benchmarks.offline_families import periodic, uniform
from omapd.offline import intervals, regions, solve
from omapd.offline.backends import cp_sat as sat
from omapd.offline.backends import glop
from omapd.offline.duals import PARTS, made_feasible
from omapd.offline.piece import Piece
from omapd.offline.problem import Encoding
from omapd.offline.relaxation import relax
from omapd.offline.resources import ExhaustedError, Resources
from tests.omapd.offline.support import assert_honest, assert_optimal, by_highs, patchy


def piece_of(instance):
    """The instance as one piece, unreduced, and the worth of its cost 1."""
    encoding = Encoding(instance)
    return Piece(encoding.problem.part(sorted(encoding.problem.windows))), encoding.grain


@given(st.integers(0, 10**6))
def test_layered_intervals_answer_as_a_plain_list_would(seed):
    rng = random.Random(seed)
    given_so_far, tight, busy = [], [], []
    for size in (60, 1, 8, 1, 1, 0, 2):
        more = [(first := rng.randrange(400), first + rng.randrange(9), 0) for _ in range(size)]
        given_so_far += more
        tight, busy = intervals.tightest(tight, more), intervals.covered(busy, more)
        for start in rng.sample(range(410), 10):
            found = intervals.earliest(tight, start)
            assert (found and found[1]) == min((b for a, b, _ in given_so_far if a >= start), default=None)
            assert intervals.meets(busy, start, start + 2) == any(
                a <= start + 2 and start <= b for a, b, _ in given_so_far
            )


def test_the_lp_in_blocks_is_as_strong_as_the_whole():
    instance = uniform(30, 1500, 1500, 0)
    (whole, _), (in_blocks, _) = piece_of(instance), piece_of(instance)
    first_bound = whole.dual_value
    relax(whole, Resources())
    relax(in_blocks, Resources(), block=100)
    assert in_blocks.dual_value == whole.dual_value > first_bound
    assert made_feasible(in_blocks.problem, in_blocks.duals, Resources()) == in_blocks.duals


def test_blocks_that_were_done_in_time_are_kept(monkeypatch):
    piece, _ = piece_of(uniform(30, 1500, 1500, 0))
    before, allowed, real = (piece.cost, piece.dual_value), iter(range(3)), glop.relax

    def for_three_blocks(*arguments):
        if next(allowed, None) is None:
            raise ExhaustedError
        return real(*arguments)

    monkeypatch.setattr(glop, "relax", for_three_blocks)
    with pytest.raises(ExhaustedError):
        relax(piece, Resources(), block=200)
    assert piece.cost < before[0] and piece.dual_value > before[1]
    assert made_feasible(piece.problem, piece.duals, Resources()) == piece.duals


def test_nonsense_from_the_lp_solver_does_no_harm(monkeypatch):
    rng = random.Random(0)

    def nonsense(program, fixed, resources):
        return [rng.random() for _ in program.cost], [
            rng.randint(-PARTS, 500 * PARTS) for _ in program.covers
        ]

    monkeypatch.setattr(glop, "relax", nonsense)
    assert_optimal(solve(periodic(10, 40, 0)), 6109)


@pytest.mark.parametrize(
    "answer", [("INFEASIBLE", 0), ("MODEL_INVALID", 0), ("UNKNOWN", 0), ("OPTIMAL", 10**9)]
)
def test_an_answer_of_cp_sat_that_cannot_be_true_proves_nothing(monkeypatch, answer):
    class Lying:
        parameters = cp_model.CpSolver().parameters

        def solve(self, model):
            self.response_proto = SimpleNamespace(
                inner_objective_lower_bound=answer[1], solution=[1] * len(model.proto.variables)
            )
            return getattr(cp_model, answer[0])

        def stop_search(self):
            pass

    monkeypatch.setattr(cp_model, "CpSolver", Lying)
    solution = solve(periodic(10, 40, 0))
    assert (solution.status, solution.basis) == ("feasible", "certificate")
    assert_honest(solution, 6109)


@pytest.mark.parametrize("margins", [2, 8])
def test_the_gains_of_regions_raise_the_bound_and_never_pass_the_optimum(monkeypatch, margins):
    monkeypatch.setattr(regions, "_MARGINS", margins)
    monkeypatch.setattr(regions, "_MARGINS_WHEN_CUT", min(margins, 3))
    raised = 0
    for seed in range(5):
        instance = patchy(seed)
        optimum = by_highs(instance)
        piece, grain = piece_of(instance)
        relax(piece, Resources())
        by_lp, claims = piece.proof[0], []
        # A piece would drop a claim above its own cost, so look at the claims themselves.
        monkeypatch.setattr(piece, "offer_bound", lambda bound, _, claims=claims: claims.append(bound))
        search = regions.Regions(piece, Resources())
        while search.widen():
            Resources().run(search.improvements())
            search.adopt()
            Resources().run(search.bounds())
            search.add_up()
        assert all(claim * grain <= optimum for claim in claims)
        raised += max(claims, default=0) > by_lp
        assert_optimal(solve(instance), optimum)
    assert raised >= 3


def test_thousands_of_requests_are_settled_by_regions_alone(monkeypatch):
    sizes, real = [], sat.minimise

    def measured(problem, *arguments, **options):
        sizes.append(len(problem.windows))
        return real(problem, *arguments, **options)

    monkeypatch.setattr(sat, "minimise", measured)
    # The optimum is HiGHS's, on the plain model.
    assert_optimal(solve(uniform(100, 3000, 1500, 0)), 293641)
    assert 0 < max(sizes) < 500


def test_cp_sat_runs_without_the_presolve_step_that_gives_a_wrong_optimal(monkeypatch):
    limits = []

    class Recording(cp_model.CpSolver):
        def solve(self, model):
            limits.append(self.parameters.presolve_inclusion_work_limit)
            return super().solve(model)

    monkeypatch.setattr(cp_model, "CpSolver", Recording)
    assert solve(periodic(10, 40, 0)).basis == "cp-sat"
    assert set(limits) == {0}
