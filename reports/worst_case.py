"""A witness made ready for readers: rechecked, with its core drawn and explained."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import omapd
from adversaries.bfnt.bracket import Bracket, bracket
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
from reports.harm import Harm, harm_of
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
    """`harm` is None if the tree is made of copies, whose nodes mean nothing to a reader."""

    algorithm: str
    ratio: Number
    depth: int
    nodes: int
    requests: int
    pattern: Pattern | None
    harm: Harm | None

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
    scaled: bool = True,
) -> WorstCase:
    """`witness` has been checked, and is what `compact` expands to. `name` is for the picture.

    `scaled=False` keeps the costs of a user's own tree in the words.
    """
    instance = witness.instance
    pattern, online = None, omapd.run(instance, algorithm)
    if compact:
        story = why_it_hurts(compact, witness, online, scaled=scaled)
        tends_to = None
        if extrapolate and isinstance(compact.pattern, Core):
            tends_to = limit(compact.pattern, algorithm, replays=[(len(instance.requests), witness.ratio)])
        pattern = Pattern(draw_core(name, compact), amplification(compact), story, tends_to)
    sizes = instance.tree.depth, len(instance.tree.nodes), len(instance.requests)
    harm = None if compact and compact.copies > 1 else harm_of(witness, online)
    return WorstCase(witness.algorithm, witness.ratio, *sizes, pattern, harm)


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


@cache
def proved_bound(algorithm: str, trees: str, depth: int) -> Bracket | None:
    """What Z3 proves for `bfnt` or a variant of it. None for an algorithm that the proof is not about."""
    name, _, _ = algorithm.partition(":")
    if name not in ("bfnt", "bfnt-shared"):
        return None
    settings = load_algorithm(algorithm).parameters
    if settings.get("separation", 3) <= 1 or settings.get("budget", 2) < 2:
        return None
    found = bracket(depth, algorithm=algorithm, trees=trees, max_requests=_TOKEN_WITNESS)
    if found.refuted:
        raise RefutedError(
            f"the bound for {trees} trees of depth {depth}", [found.reason or "a replay exceeds it"]
        )
    return found
