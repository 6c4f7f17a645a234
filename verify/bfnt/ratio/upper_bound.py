"""Proves the upper bound by induction on the height, with one Z3 query for each step."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm, paper_bound
from omapd.errors import InputError, option
from omapd.exact import Number, exact
from omapd.files import PathLike, write_atomically
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import TimeLimit, interruptible
from omapd.tree_classes import TreeClass, tree_class
from verify.bfnt.ratio import obligations, proposal
from verify.bfnt.ratio.hypotheses import Constants, InductionHypothesis
from verify.bfnt.ratio.obligations import Inequality
from verify.bfnt.ratio.paths import path_ratio, path_steps
from verify.bfnt.ratio.transmission import DEEPEST_PLAN, PlannedPick, worst_plan
from verify.results import Status
from verify.smt import Outcome, discharge, to_smt2, using_z3

# The classes on which one transmission decides the ratio. Paths have a proof of their own.
TREES = ("general", "decreasing")

# Z3 must refute an exact bound once it is lowered by this share.
NUDGE = Fraction(1, 10**9)

# Each height takes a few tenths of a second. Above this one, a coarser step covers all heights at once.
GREATEST_HEIGHT = 63
# Shares by which a refuted hypothesis is raised, in turn.
_MARGINS = tuple(map(Fraction, ["0", "0.00001", "0.0001", "0.001", "0.01"]))
# Hypotheses are proposed in floats, which must hold products of the parameters.
_LARGEST_PARAMETER = 10**100
# A depth is stored as a JSON number, and Python prints no int of more than 4,300 digits.
_DEPTH_DIGITS = 1000


@keeps_old_names
@dataclass(frozen=True, repr=False)
class Bound(Summarised):
    """`upper` bounds the ratio of `algorithm` on all such trees of at most this depth.

    If it is None, `reason` says why. `proof` lists the steps with Z3's answers, and `hypotheses` the claims
    by height. For a bound that should be exact, `nudged` is Z3's answer to a slightly smaller one.
    """

    depth: int
    trees: TreeClass
    upper: Number | None
    proof: tuple[tuple[Inequality, Outcome], ...] = field(repr=False)
    hypotheses: tuple[InductionHypothesis, ...] = field(repr=False)
    nudged: Outcome | None = None
    algorithm: str = "bfnt"
    reason: str | None = None

    @property
    def paper(self) -> int:
        """The bound in the paper, which is for its own parameters."""
        return paper_bound(self.depth, decreasing=self.trees == "decreasing")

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

    def _summary(self) -> Iterable[tuple[str, object]]:
        names = "algorithm", "trees", "depth", "upper", "reason"
        return [(name, getattr(self, name)) for name in names]


class InductionProver:
    """The steps proved so far. Steps are tried as a group, and a group that does not hold is dropped."""

    def __init__(self, time_limit: float | None) -> None:
        self.time_limit = TimeLimit(time_limit).seconds  # which refuses a bad one
        self.proved: dict[str, tuple[Inequality, Outcome]] = {}
        self.stuck: tuple[Inequality, Outcome] | None = None

    def holds(
        self, make: Callable[..., Inequality | Iterable[Inequality]], *args: object, **options: bool
    ) -> bool:
        """Whether the steps of `make(*args, **options)` hold. Those proved before are not proved again."""
        with using_z3():
            made = make(*args, **options)
            steps = [made] if isinstance(made, Inequality) else list(made)
        group = {}
        for step in steps:
            if not self._has_proved(step):
                group[step.name] = step, discharge(step.obligation, time_limit=self.time_limit)
                if group[step.name][1].status != "holds":
                    self.stuck = group[step.name]
                    return False
        self.proved |= group
        self.stuck = None
        return True

    def _has_proved(self, step: Inequality) -> bool:
        """Steps are compared by their terms, so that no claim passes on the name of another."""
        if step.name not in self.proved:
            return False
        with using_z3():
            known, asked = self.proved[step.name][0].obligation, step.obligation
            return bool(known.claim.eq(asked.claim) and known.assumed.eq(asked.assumed))

    def margins(self) -> Iterator[Fraction]:
        """Growing margins for as long as Z3 finds counterexamples. They do not help where it gives up."""
        for margin in _MARGINS:
            yield margin
            if self.gave_up:
                return

    @property
    def gave_up(self) -> bool:
        return self.stuck is not None and self.stuck[1].status == "unknown"

    @property
    def failure(self) -> str | None:
        if self.stuck is None:
            return None
        return f"the step {self.stuck[0].name} is not proved: {self.stuck[1].reason}"


@interruptible()
def prove_bound(
    depth: int,
    *,
    algorithm: AlgorithmLike = "bfnt",
    trees: str = "general",
    time_limit: float | None = 60,
    on_progress: OnProgress = None,
) -> Bound:
    """Find and prove an upper bound on the ratio. `time_limit` is in seconds, for each query to Z3."""
    trees, loaded, prover = tree_class(trees), load_algorithm(algorithm), InductionProver(time_limit)
    check_depth(depth, option("depth"))
    constants, reason = Constants.of(loaded, trees), outside_proof(loaded, trees, depth)
    hypotheses: list[InductionHypothesis] = []
    upper = attained = nudged = None
    if reason or constants is None:
        pass
    elif not prover.holds(obligations.optimum_drop_steps, constants):
        if constants.budget < 2:
            reason = f"optimum-drop needs a budget of at least 2; {prover.failure}"
    elif depth == 0:
        attained = Fraction(1)
        upper = attained if prover.holds(obligations.lone_root, attained) else None
    elif trees == "path":
        attained = path_ratio(depth, constants.separation)
        upper = attained if prover.holds(path_steps, depth, constants.separation, attained) else None
    else:
        chains = constants.has_chains(trees)
        knots, attained = _knots(depth, constants, chains)
        hypotheses.append(proposal.base_hypothesis(knots, constants))
        places = None if attained else proposal.PLACES
        upper = _induction(prover, hypotheses, depth, chains, places, on_progress)
    if upper is not None and upper == attained:
        last, _ = list(prover.proved.values())[-1]
        nudged = discharge(last.tightened(1 - NUDGE), time_limit=time_limit)
    proof = (*prover.proved.values(), *filter(None, [prover.stuck]))
    proved = None if upper is None else exact(upper)
    return Bound(
        depth, trees, proved, proof, tuple(hypotheses), nudged, loaded.name, reason or prover.failure
    )


def check_depth(depth: object, place: str) -> int:
    if type(depth) is not int or not 0 <= depth < 10**_DEPTH_DIGITS:
        raise InputError(f"{place}: expected a whole number, 0 or more, of at most {_DEPTH_DIGITS:,} digits")
    return depth


def outside_proof(algorithm: LoadedAlgorithm, trees: str, depth: int) -> str | None:
    """Why the proof does not apply, if that is known before any step is tried."""
    constants = Constants.of(algorithm, trees)
    if constants is None:
        return f"the proof is for the built-in bfnt and bfnt-shared, not for {algorithm.name}"
    if algorithm.parameters.get("separation") == 1:
        return "the proof needs a separation above 1"
    if max(constants.separation, constants.budget) > _LARGEST_PARAMETER:
        return f"the proof takes parameters up to {_LARGEST_PARAMETER:.0e}"
    if trees != "path" and depth > GREATEST_HEIGHT + 1 and not constants.least_rate:
        return f"beyond depth {GREATEST_HEIGHT + 1} the proof needs a separation above 2"
    return None


def write_smt2(bound: Bound, folder: PathLike) -> list[Path]:
    """Each step that Z3 did not refute, as an SMT-LIB script. The answer `unsat` proves the step."""
    return [
        write_atomically(
            Path(folder, f"{bound.trees}-{bound.depth}-{index:03}-{step.name}.smt2"), to_smt2(step.obligation)
        )
        for index, (step, outcome) in enumerate(bound.proof)
        if outcome.status != "fails"
    ]


def coarse_constants(top: InductionHypothesis, depth: int, chains: bool) -> tuple[Fraction, Fraction, int]:
    """The `base`, `slope` and `levels` with which `beyond_steps` leads from `top` to this depth."""
    first = top.coefficients[0]
    base = max(first(rate) / rate for rate in first.rates if rate > 0)
    slope = top.constants.separation if chains else Fraction(1)
    return proposal.round_up(base, proposal.PLACES), slope, depth - 1 - top.height


def _knots(depth: int, constants: Constants, chains: bool) -> tuple[tuple[Fraction, ...], Fraction | None]:
    """Knots that lead to the worst plan's own value, and that value; or else the grid and None."""
    grid = proposal.grid(constants)
    if depth <= DEEPEST_PLAN:
        plan = worst_plan(depth, chains=chains, constants=constants)
        for more in (grid[0], Fraction(2), grid[-1]), grid:
            knots = tuple(sorted({*more, *_rates(plan)}))
            if proposal.proposed_bound(depth, knots, constants, chains=chains, places=None) == plan.value:
                return knots, plan.value
    return grid, None


def _rates(pick: PlannedPick) -> set[Fraction]:
    """The rates in a plan. Heights 0 and 1 need no knots: their curves are straight."""
    found = set()
    for turn in (suffix.turn for suffix in pick.suffixes()):
        if turn.height > 1 and turn.filler and turn.last:
            found |= {turn.rate} | _rates(turn.filler) | _rates(turn.last)
    return found


def _induction(
    prover: InductionProver,
    hypotheses: list[InductionHypothesis],
    depth: int,
    chains: bool,
    places: int | None,
    on_progress: OnProgress,
) -> Fraction | None:
    """The bound, if Z3 proves one. Each hypothesis that it proves is appended to `hypotheses`."""
    if not prover.holds(obligations.first_steps, hypotheses[0]):
        return None
    highest = min(depth - 1, GREATEST_HEIGHT)
    while hypotheses[-1].height < highest and (above := _next_height(prover, hypotheses[-1], chains, places)):
        hypotheses.append(above)
        tell(on_progress, "proving", above.height, highest)
    top = hypotheses[-1]
    upper = _root(prover, top, chains, places) if top.height == depth - 1 else None
    if upper is None and top.constants.least_rate:
        base, slope, levels = coarse_constants(top, depth, chains)
        upper = slope + top.constants.budget * (base + levels * slope / top.constants.least_rate)
        return upper if prover.holds(obligations.beyond_steps, top, base, slope, levels, upper) else None
    return upper


def _next_height(
    prover: InductionProver, below: InductionHypothesis, chains: bool, places: int | None
) -> InductionHypothesis | None:
    positions = proposal.positions_for(below.constants)
    for margin in prover.margins() if prover.holds(obligations.width_steps, below) else ():
        above = proposal.next_hypothesis(
            below, chains=chains, positions=positions, places=places, margin=margin
        )
        if prover.holds(obligations.height_steps, below, above, chains=chains):
            return above
    return None


def _root(
    prover: InductionProver, top: InductionHypothesis, chains: bool, places: int | None
) -> Fraction | None:
    for margin in prover.margins() if prover.holds(obligations.width_steps, top) else ():
        upper = proposal.round_up(proposal.root_value(top, chains=chains, margin=margin), places)
        if prover.holds(obligations.root_step, top, upper, chains=chains):
            return upper
    return None
