"""Certificates of an upper bound. The check gives every step to Z3 again, and proposes nothing."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import Any

from omapd.algorithms import BUILT_IN, LoadedAlgorithm, load_built_in
from omapd.errors import InputError, quote
from omapd.exact import Number, exact, to_text
from omapd.files import PathLike, check_format, located, member, write_json
from omapd.formats import number_member
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.stopping import interruptible
from omapd.tree_classes import TREE_CLASSES, TreeClass
from verify.bfnt.ratio import obligations
from verify.bfnt.ratio.hypotheses import Constants, Curve, InductionHypothesis
from verify.bfnt.ratio.obligations import Inequality
from verify.bfnt.ratio.paths import path_steps
from verify.bfnt.ratio.upper_bound import Bound, InductionProver, check_depth, coarse_constants, outside_proof

UPPER_BOUND_FORMAT, _VERSION = "omapd-upper-bound", 1


@dataclass(frozen=True, repr=False)
class UpperBoundVerdict(Summarised):
    """`ratio` is the upper bound, if it was proved again. `undecided` means that Z3 gave up on a step."""

    algorithm: str
    trees: TreeClass
    depth: int
    ratio: Number | None
    problems: tuple[str, ...] = ()
    undecided: bool = False

    @property
    def ok(self) -> bool:
        return not self.problems

    def _summary(self) -> Iterable[tuple[str, object]]:
        rows = [(name, getattr(self, name)) for name in ("ok", "algorithm", "trees", "depth", "ratio")]
        return [*rows, *(("problem", problem) for problem in self.problems)]


def write_upper_bound(path: PathLike, bound: Bound) -> Path:
    """Write the certificate of a proved bound."""
    if bound.upper is None:
        raise InputError(f"there is no upper bound to write: {bound.reason}")
    hypotheses = [
        {
            "height": hypothesis.height,
            "node": _texts(hypothesis.node.values),
            "coefficients": [_texts(curve.values) for curve in hypothesis.coefficients],
        }
        for hypothesis in bound.hypotheses
    ]
    parameters = _parameters(load_built_in(bound.algorithm))
    document = {
        "format": UPPER_BOUND_FORMAT,
        "version": _VERSION,
        "algorithm": bound.algorithm,
        **{name: to_text(value) for name, value in parameters.items()},
        "trees": bound.trees,
        "depth": bound.depth,
        "upper": to_text(bound.upper),
        "coarse": bound.coarse,
        "rates": _texts(bound.hypotheses[0].node.rates) if hypotheses else [],
        "hypotheses": hypotheses,
    }
    return write_json(path, document)


@interruptible()
def check_upper_bound(
    document: Mapping[str, Any], *, time_limit: float | None = 60, on_progress: OnProgress = None
) -> UpperBoundVerdict:
    """Prove a certificate's bound from its hypotheses. `time_limit` is in seconds, for each query to Z3.

    Raises InputError if the document is malformed.
    """
    check_format(document, UPPER_BOUND_FORMAT, _VERSION)
    name, trees = member(document, "algorithm", str), member(document, "trees", str)
    depth, upper = check_depth(number_member(document, "depth"), "depth"), number_member(document, "upper")
    if trees not in TREE_CLASSES:
        raise InputError(f"trees: expected one of {', '.join(TREE_CLASSES)}, found {quote(trees)}")
    if name.partition(":")[0] not in BUILT_IN:
        raise InputError(f"algorithm: {quote(name)} is not built in")
    algorithm = load_built_in(name)
    name = algorithm.name

    def refuted(problem: str | None, undecided: bool = False) -> UpperBoundVerdict:
        return UpperBoundVerdict(name, trees, depth, None, (str(problem),), undecided)

    constants, reason = Constants.of(algorithm, trees), outside_proof(algorithm, trees, depth)
    if reason or constants is None:
        return refuted(reason)
    for key, value in _parameters(algorithm).items():
        if number_member(document, key) != value:
            return refuted(f"{key}: {name} has {to_text(value)}")
    prover = InductionProver(time_limit)
    groups = list(_groups(document, constants, trees, depth, upper))
    for done, steps in enumerate(groups):
        tell(on_progress, "proving", done, len(groups))
        if not prover.holds(iter, steps):
            return refuted(prover.failure, undecided=prover.gave_up)
    return UpperBoundVerdict(name, trees, depth, upper)


def _groups(
    document: Mapping[str, Any], constants: Constants, trees: str, depth: int, upper: Number
) -> Iterator[Iterator[Inequality]]:
    """All steps of the proof, as generators: their terms are built only when the prover asks for them."""
    yield obligations.optimum_drop_steps(constants)
    if depth == 0:
        yield map(obligations.lone_root, [upper])
        return
    if trees == "path":
        yield path_steps(depth, constants.separation, upper)
        return
    hypotheses, chains = _read_hypotheses(document, constants), constants.has_chains(trees)
    top, coarse = hypotheses[-1], member(document, "coarse", bool)
    if top.height >= depth or (top.height < depth - 1 and not coarse):
        raise InputError(f"hypotheses: depth {depth} needs heights 0 to {depth - 1}, not to {top.height}")
    if coarse and not constants.least_rate:
        raise InputError("coarse: the step for all heights needs a separation above 2")
    yield obligations.first_steps(hypotheses[0])
    for below, above in pairwise(hypotheses):
        yield obligations.width_steps(below)
        yield obligations.height_steps(below, above, chains=chains)
    if coarse:
        yield obligations.beyond_steps(top, *coarse_constants(top, depth, chains), upper)
    else:
        yield obligations.width_steps(top)
        yield (obligations.root_step(below, upper, chains=chains) for below in [top])


def _read_hypotheses(document: Mapping[str, Any], constants: Constants) -> list[InductionHypothesis]:
    stated = member(document, "rates", list)
    with located("rates"):
        rates = _numbers(stated)
        if len(rates) < 2 or rates[0] < 0 or any(low >= high for low, high in pairwise(rates)):
            raise InputError("expected at least two rates, increasing from 0 or more")

    def curve(values: object) -> Curve:
        if not isinstance(values, list) or len(values) != len(rates):
            raise InputError(f"expected a list with a value for each of the {len(rates)} rates")
        return Curve(rates, _numbers(values))

    found: list[InductionHypothesis] = []
    for height, entry in enumerate(member(document, "hypotheses", list)):
        with located(f"hypotheses[{height}]"):
            if member(entry, "height", int) != height:
                raise InputError(f"height: expected {height}")
            coefficients = tuple(map(curve, member(entry, "coefficients", list)))
            before = len(found[-1].coefficients) if found else 0
            if not max(before, 1) <= len(coefficients) <= before + 1:
                raise InputError("expected one coefficient at height 0, and at most one more at each height")
            found.append(InductionHypothesis(height, curve(member(entry, "node")), coefficients, constants))
    if not found:
        raise InputError("hypotheses: the list is empty")
    return found


def _parameters(algorithm: LoadedAlgorithm) -> dict[str, Number]:
    return vars(Constants()) | dict(algorithm.parameters)


def _numbers(values: list[Any]) -> tuple[Fraction, ...]:
    return tuple(Fraction(exact(getattr(value, "text", value))) for value in values)


def _texts(values: Iterable[Number]) -> list[str]:
    return [to_text(value) for value in values]
