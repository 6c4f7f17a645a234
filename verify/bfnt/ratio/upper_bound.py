"""Climbs from the leaves to the root, and keeps a hypothesis only once Z3 has proved it."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from omapd.errors import InputError, quote
from omapd.exact import Number, exact
from omapd.files import PathLike, write_atomically
from verify.bfnt.ratio.hypotheses import InductionHypothesis
from verify.bfnt.ratio.obligations import (
    Inequality,
    beyond_steps,
    first_steps,
    height_steps,
    lone_root,
    root_step,
    width_steps,
)
from verify.bfnt.ratio.proposal import base_hypothesis, next_hypothesis, root_value, round_up
from verify.bfnt.ratio.transmission import DEEPEST_PLAN, PlannedPick, worst_plan
from verify.results import Status
from verify.smt import Outcome, discharge, to_smt2, using_z3

__all__ = ["NUDGE", "TREES", "Bound", "prove_bound", "write_smt2"]

TREES = ("general", "decreasing")

# Z3 must refute a sharp bound once it is lowered by this share.
NUDGE = Fraction(1, 10**9)

_GREATEST_HEIGHT = 63  # one step for all heights takes over from here
_POSITIONS = 4
_PLACES = 4
# Rates fall towards 1 within a few levels, so the knots are dense there.
_GRID = tuple(map(Fraction, ["1", "1.02", "1.05", "1.1", "1.2", "1.35", "1.5", "2"]))
_MARGINS = tuple(map(Fraction, ["0", "0.0001", "0.001", "0.01", "0.1"]))


@dataclass(frozen=True)
class Bound:
    """`upper` bounds the ratio of `bfnt` on all such trees of at most this depth; None if Z3 proved none.

    `proof` lists the steps that it rests on. `hypotheses` are the claims by height. For a bound that the best
    plan meets, `nudged` is Z3's answer to a slightly smaller one: a counterexample.
    """

    depth: int
    trees: str
    upper: Number | None
    proof: tuple[tuple[Inequality, Outcome], ...] = field(repr=False)
    hypotheses: tuple[InductionHypothesis, ...] = field(repr=False)
    nudged: Outcome | None = None

    @property
    def paper(self) -> int:
        """The bound in the paper."""
        return (6 if self.trees == "general" else 2) * (self.depth + 1)

    @property
    def coarse(self) -> bool:
        """Whether the weaker step for all heights took over: at a great depth, or where Z3 gave up."""
        return any(step.name == "beyond-height" for step, _ in self.proof)

    @property
    def checks(self) -> list[Mapping[str, str | None]]:
        """The steps, in the form that `omapd prove` prints."""
        found: list[tuple[str, Status]] = [(step.name, outcome.status) for step, outcome in self.proof]
        if self.nudged:
            reverse: dict[Status, Status] = {"fails": "holds", "holds": "fails", "unknown": "unknown"}
            found.append(("smaller-constant-refuted", reverse[self.nudged.status]))
        return [
            {"lemma": name, "transmission": None, "evidence": "z3", "status": status}
            for name, status in found
        ]


class _Prover:
    """The steps so far. Steps are tried as a group, and a group that does not hold leaves no trace."""

    def __init__(self, time_limit: float | None) -> None:
        self.time_limit = time_limit
        self.proved: list[tuple[Inequality, Outcome]] = []
        self.stuck: tuple[Inequality, Outcome] | None = None

    def holds(self, steps: Iterable[Inequality]) -> bool:
        group = []
        with using_z3():
            listed = list(steps)
        for step in listed:
            outcome = discharge(step.obligation, time_limit=self.time_limit)
            if outcome.status != "holds":
                self.stuck = step, outcome
                return False
            group.append((step, outcome))
        self.proved += group
        self.stuck = None
        return True

    def margins(self) -> Iterator[Fraction]:
        """Ever more room for as long as Z3 finds counterexamples. Room does not help where it gives up."""
        for margin in _MARGINS:
            yield margin
            if self.stuck and self.stuck[1].status == "unknown":
                return


def prove_bound(
    depth: int,
    *,
    trees: str = "general",
    time_limit: float | None = 60,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Bound:
    """Find and prove an upper bound. `time_limit` is in seconds, for each query to Z3."""
    if trees not in TREES:
        raise InputError(f"trees: expected 'general' or 'decreasing', found {quote(trees)}")
    if type(depth) is not int or depth < 0:
        raise InputError(f"depth: expected a whole number, 0 or more, found {quote(depth)}")
    chains = trees == "general"
    knots = _sharp_knots(depth, chains)
    places = None if knots else _PLACES
    prover = _Prover(time_limit)
    hypotheses = [base_hypothesis(knots or _GRID)]
    upper = nudged = None
    if prover.holds(first_steps(hypotheses[0])):
        highest = min(depth - 1, _GREATEST_HEIGHT)
        while hypotheses[-1].height < highest and (hypothesis := _next_height(prover, hypotheses[-1], chains, places)):
            hypotheses.append(hypothesis)
            on_progress(hypothesis.height, highest)
        upper = _root(prover, hypotheses[-1], depth, chains, places)
        if upper is not None and knots and upper == _root_proposal(hypotheses[-1], depth, chains):
            nudged = discharge(prover.proved[-1][0].tightened(1 - NUDGE), time_limit=time_limit)
        if upper is None and depth > 0:
            upper = _beyond(prover, hypotheses[-1], depth, chains)
    proof = (*prover.proved, *filter(None, [prover.stuck]))
    return Bound(depth, trees, None if upper is None else exact(upper), proof, tuple(hypotheses), nudged)


def write_smt2(bound: Bound, folder: PathLike) -> list[Path]:
    """Each step as a script that any SMT-LIB solver answers with `unsat`."""
    return [
        write_atomically(
            Path(folder, f"{bound.trees}-{bound.depth}-{index:03}-{step.name}.smt2"), to_smt2(step.obligation)
        )
        for index, (step, _) in enumerate(bound.proof)
    ]


def _sharp_knots(depth: int, chains: bool) -> tuple[Fraction, ...] | None:
    """Knots, among them the rates in the best plan, whose curves lead to that plan's own value."""
    if depth > DEEPEST_PLAN:
        return None
    plan = worst_plan(depth, chains=chains)
    for more in (_GRID[0], _GRID[-1]), _GRID:
        hypothesis = base_hypothesis(tuple(sorted({*more, *_rates(plan)})))
        while hypothesis.height < depth - 1:
            hypothesis = next_hypothesis(hypothesis, chains=chains, positions=_POSITIONS, places=None, margin=Fraction(0))
        if _root_proposal(hypothesis, depth, chains) == plan.value:
            return hypothesis.node.rates
    return None


def _rates(pick: PlannedPick) -> set[Fraction]:
    """Heights 0 and 1 need no knots: their curves are straight."""
    found = set()
    for suffix in pick.suffixes():
        if suffix.turn.height > 1 and suffix.turn.filler and suffix.turn.last:
            found |= {suffix.turn.rate} | _rates(suffix.turn.filler) | _rates(suffix.turn.last)
    return found


def _root_proposal(top: InductionHypothesis, depth: int, chains: bool) -> Fraction:
    return root_value(top, chains=chains, margin=Fraction(0)) if depth else top.node(Fraction(2))


def _width_holds(prover: _Prover, below: InductionHypothesis) -> bool:
    with using_z3():
        known = {step.name for step, _ in prover.proved}
        steps = [step for step in width_steps(below) if step.name not in known]
    return prover.holds(steps)


def _next_height(prover: _Prover, below: InductionHypothesis, chains: bool, places: int | None) -> InductionHypothesis | None:
    if _width_holds(prover, below):
        for margin in prover.margins():
            hypothesis = next_hypothesis(below, chains=chains, positions=_POSITIONS, places=places, margin=margin)
            if prover.holds(height_steps(below, hypothesis, chains=chains)):
                return hypothesis
    return None


def _root(prover: _Prover, top: InductionHypothesis, depth: int, chains: bool, places: int | None) -> Fraction | None:
    if depth == 0:
        upper = _root_proposal(top, depth, chains)
        return upper if prover.holds([lone_root(upper)]) else None
    if top.height == depth - 1 and _width_holds(prover, top):
        for margin in prover.margins():
            upper = round_up(root_value(top, chains=chains, margin=margin), places)
            if prover.holds([root_step(top, upper, chains=chains)]):
                return upper
    return None


def _beyond(prover: _Prover, top: InductionHypothesis, depth: int, chains: bool) -> Fraction | None:
    """A weaker bound from any hypothesis, in a number of steps that does not depend on the depth."""
    coefficient, slope, levels = top.coefficients[0], 3 if chains else 1, depth - 1 - top.height
    base = round_up(max(value / rate for rate, value in zip(coefficient.rates, coefficient.values, strict=True)), _PLACES)
    upper = slope + 2 * (base + slope * levels)
    return upper if prover.holds(beyond_steps(top, base, slope, levels, upper)) else None
