"""A witness made ready for readers: rechecked, with its core drawn and explained."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import omapd
from adversaries.bfnt.bracket import bracket
from adversaries.patterns.amplify import limit
from adversaries.patterns.compact import COMPACT_FORMAT, Compact
from adversaries.patterns.core import Core
from omapd import InfeasibleError, OmapdError, ScheduleError, Witness
from omapd.algorithms import BUILT_IN, AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.exact import Number, to_text
from omapd.files import located, read_json
from omapd.formats import witness_from_json
from reports.core_story import amplification, why_it_hurts
from reports.drawing.canvas import Plot
from reports.drawing.core_drawing import draw_core
from reports.wording import clip, optional_text
from verify.checkers.witness import check_witness, compare_figures, named_algorithm

# Only the proof and its limit are wanted from `bracket`, and they need no large witness.
_TOKEN_WITNESS = 200


class RefutedError(OmapdError):
    """A witness or a bound does not stand up to its check."""

    exit_status = 1

    def __init__(self, place: object, problems: Sequence[str]) -> None:
        super().__init__(f"{place}: refuted: {'; '.join(clip(problem, 300) for problem in problems)}")


@dataclass(frozen=True)
class Pattern:
    """`limit` is the ratio that endless amplification tends to, if replays bear it out. It is no proof."""

    plot: Plot
    amplification: str
    story: str
    limit: Number | None


@dataclass(frozen=True)
class WorstCase:
    algorithm: str
    ratio: Number
    depth: int
    nodes: int
    requests: int
    pattern: Pattern | None

    def to_json(self) -> Mapping[str, Any]:
        pattern = self.pattern
        return {
            "algorithm": self.algorithm,
            "ratio": to_text(self.ratio),
            "depth": self.depth,
            "nodes": self.nodes,
            "requests": self.requests,
            "amplification": pattern and pattern.amplification,
            "limit": pattern and optional_text(pattern.limit),
            "why": pattern and pattern.story,
        }


def stored_algorithm(
    name: str, given: LoadedAlgorithm | None = None, place: object = "the witness"
) -> LoadedAlgorithm:
    """The algorithm that a file calls `name`. A plug-in must be `given`: files never make us load code."""
    if given and name.partition(":")[0] not in BUILT_IN:
        return given
    with located(place):
        return load_algorithm(named_algorithm(name))


def read_any_witness(path: Path) -> Witness | Compact:
    document = read_json(path)
    with located(path):
        compact = document.get("format") == COMPACT_FORMAT
        return Compact.from_json(document) if compact else witness_from_json(document)


def expanded(compact: Compact, place: object, algorithm: AlgorithmLike | None = None) -> Witness:
    """The replayed witness. Raises RefutedError unless it has the figures that `compact` states."""
    try:
        with located(place):
            witness = compact.expand(algorithm)
    except (ScheduleError, InfeasibleError) as error:
        raise RefutedError(place, [str(error)]) from None
    if problems := compare_figures(compact, witness).problems:
        raise RefutedError(place, problems)
    return witness


def study(
    witness: Witness,
    algorithm: AlgorithmLike,
    name: str,
    compact: Compact | None,
    *,
    extrapolate: bool = True,
) -> WorstCase:
    """`witness` has been checked, and is what `compact` expands to. `name` is for the picture."""
    instance = witness.instance
    pattern = None
    if compact:
        story = why_it_hurts(compact, witness, omapd.run(instance, algorithm))
        tends_to = None
        if extrapolate and isinstance(compact.pattern, Core):
            tends_to = limit(compact.pattern, algorithm, replays=[(len(instance.requests), witness.ratio)])
        pattern = Pattern(draw_core(name, compact), amplification(compact), story, tends_to)
    sizes = instance.tree.depth, len(instance.tree.nodes), len(instance.requests)
    return WorstCase(witness.algorithm, witness.ratio, *sizes, pattern)


def study_file(witness: Witness, algorithm: AlgorithmLike, name: str, place: object) -> WorstCase:
    """Recheck a witness from a file. Its `origin` is drawn only if it really makes this witness."""
    try:
        compact = Compact.of(witness)
        made = compact.expand(algorithm)
    except OmapdError:
        made = None
    if made and replace(made, algorithm=witness.algorithm) == witness:
        return study(witness, algorithm, name, compact)
    if problems := check_witness(witness, algorithm).problems:
        raise RefutedError(place, problems)
    return study(witness, algorithm, name, None)


class ProvedBound(NamedTuple):
    """`upper` is None if Z3 gave up. If `exact`, it is the competitive ratio itself."""

    upper: Number | None
    exact: bool


@cache
def proved_bound(trees: str, depth: int) -> ProvedBound:
    if trees == "path":  # the bound for general trees holds there, but need not be met
        return ProvedBound(proved_bound("general", depth).upper, exact=False)
    found = bracket(depth, trees=trees, max_requests=_TOKEN_WITNESS)
    failed = [f"{check['lemma']} fails" for check in found.checks if check["status"] == "fails"]
    if failed and found.upper is not None:
        raise RefutedError(f"the bound for {trees} trees of depth {depth}", failed)
    return ProvedBound(found.upper, found.exact)
