"""All that a report says about searches. Their witnesses are replayed again, since a folder can be edited."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path
from typing import Any

import omapd
from adversaries.patterns.compact import Compact
from adversaries.search import SearchResult, read_search
from adversaries.search.coordinator.folder import CHECKPOINT
from adversaries.search.result import UNBOUNDED
from omapd import InputError, Witness
from omapd.algorithms import BUILT_IN, LoadedAlgorithm
from omapd.errors import option, quote
from omapd.exact import Number, to_text
from omapd.progress import tell
from omapd.tree_classes import TREE_CLASSES, classes_of, tree_class
from reports.drawing.canvas import Plot, side_by_side
from reports.drawing.plots import CLAIMED, PROVED, WITNESSED, Panel, Series, growth_part, ratio_plot
from reports.drawing.timeline import Timeline, draw_timeline
from reports.instance_report import ReportOptions
from reports.invariant_report import InvariantFinding, review_invariants
from reports.walkthrough import SHORT, Walkthrough, make_walkthrough
from reports.wording import at_least, distinct_names, optional_text
from reports.worst_case import RefutedError, WorstCase, expanded, proved_bound, stored_algorithm, study

_DEEPEST_PROOF = 8  # a second or two each, up to here
# Pictures and a walkthrough take about 100 kB a search. Beyond this many, a search goes without.
_MOST_DRAWN = 8


@dataclass(frozen=True)
class Searched:
    """One search. That for a ratio has its `best` witness, and that for invariants their `findings`."""

    result: SearchResult
    claimed: Number | None = None
    reconstruction: bool = False
    proved: Number | None = None
    best: WorstCase | None = None
    shrunk: WorstCase | None = None
    walkthrough: Walkthrough | None = None
    timeline: Timeline | None = None
    growth: Plot | None = None
    findings: Sequence[InvariantFinding] = ()

    @property
    def ratio(self) -> Number | None:
        return self.best.ratio if self.best else None

    @property
    def limit(self) -> Number | None:
        return None if self.result.growing else self.result.limit

    @property
    def summary(self) -> list[str]:
        result = self.result
        found = "no witness" if self.ratio is None else f"a witness with ratio {at_least(self.ratio)}"
        if result.invariants:
            failing = [str(each.approach) for each in self.findings if each.status == "fails"]
            found = "; ".join(failing) or "no counterexample"
        lines = [
            f"Search of {result.algorithm} on {result.scope}: {found}{f'; {UNBOUNDED}' * result.growing}."
        ]
        if not all(each.rechecked for each in self.findings):
            lines.append(
                f"That is as stored. To recheck it, pass the search's {option('invariants')} and any plug-in."
            )
        return lines + ([result.failure.message] if result.failure else [])

    @property
    def beats_claim(self) -> bool:
        return self.ratio is not None and self.claimed is not None and self.ratio > self.claimed

    def to_json(self) -> dict[str, Any]:
        result = self.result
        return {
            "algorithm": result.algorithm,
            "trees": result.trees,
            "depth": result.depth,
            "ratio": optional_text(self.ratio),
            "limit": optional_text(self.limit),
            "proved": optional_text(self.proved),
            "claimed": optional_text(self.claimed),
            "scope": result.scope,
            "harm": self.best.harm.to_json() if result.tree and self.best and self.best.harm else None,
            "invariants": [each.to_json() for each in self.findings],
            "best": self.best and {**self.best.to_json(), "limit": optional_text(self.limit)},
            "shrunk": self.shrunk and self.shrunk.to_json(),
            "growing": result.growing,
            "growth": [{"requests": requests, "ratio": to_text(ratio)} for requests, ratio in result.growth],
            "searched": result.what_was_searched,
            "stopped": result.stopped,
            "failure": result.failure and result.failure.message,
        }


@dataclass(frozen=True)
class SearchReport:
    searches: Sequence[Searched]
    plot: Plot | None

    @property
    def status(self) -> str:
        found = {finding.status for each in self.searches for finding in each.findings}
        if "fails" in found or any(
            each.result.failure and each.result.failure.infeasible for each in self.searches
        ):
            return "fails"
        return (
            "holds"
            if "unknown" not in found and (found or any(each.best for each in self.searches))
            else "unknown"
        )


def find_searches(folder: Path) -> list[SearchResult]:
    """The search in `folder`, or else those in its folders and in theirs, as they are stored."""
    if (folder / CHECKPOINT).exists():
        return [read_search(folder, replay=False)]
    paths = sorted(path for levels in ("*", "*/*") for path in folder.glob(f"{levels}/{CHECKPOINT}"))
    if not paths:
        raise InputError(
            f"{folder}: neither this folder nor one inside it holds a search ({CHECKPOINT}); "
            "for an instance or a witness, name its file"
        )
    return [read_search(path.parent, replay=False) for path in paths]


def review(results: Sequence[SearchResult], options: ReportOptions) -> SearchReport:
    ordered = sorted(results, key=lambda each: (each.algorithm, each.trees, each.depth, -(each.ratio or 0)))
    plug_ins = _matched([*filter(None, [options.algorithm]), *options.algorithms], ordered)
    searches = []
    for number, result in enumerate(ordered):
        tell(options.on_progress, f"rechecking the search of {result.algorithm}", number, len(ordered))
        given = plug_ins.get(result.algorithm)
        if result.invariants:
            at_hand = given or result.algorithm.partition(":")[0] in BUILT_IN
            algorithm = stored_algorithm(result.algorithm, given) if at_hand else None
            searches.append(
                Searched(result, findings=review_invariants(result, algorithm, options.invariants))
            )
        else:
            searches.append(_review(result, given, f"search-{number}", drawn=number < _MOST_DRAWN))
    return SearchReport(searches, _by_depth(searches))


def _matched(given: Sequence[LoadedAlgorithm], results: Sequence[SearchResult]) -> dict[str, LoadedAlgorithm]:
    """The given algorithm for each name in `results`. A plug-in's file may have moved since the search.

    So a name goes to the algorithm of its class whose path ends most like its own, and an algorithm only
    to the names that end most like its own.
    """
    matched: dict[str, tuple[int, LoadedAlgorithm]] = {}
    for algorithm in given:
        likeness = {result.algorithm: _likeness(algorithm.name, result.algorithm) for result in results}
        if not (most := max(likeness.values())):
            raise InputError(
                f"{option('algorithm', algorithm.name)}: the search here is of {quote(results[0].algorithm)}"
            )
        for name, like in likeness.items():
            if like == most and (name not in matched or most > matched[name][0]):
                matched[name] = most, algorithm
    return {name: algorithm for name, (_, algorithm) in matched.items()}


def _likeness(name: str, other: str) -> int:
    """In how many last parts two names agree: the class with its parameters, the file, and its folders."""

    def parts(text: str) -> list[str]:
        path, _, rest = text.rpartition(".py:")
        return [rest, *reversed(Path(path).parts)]

    pairs = zip(parts(name), parts(other), strict=False)
    return sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))


def _review(result: SearchResult, given: LoadedAlgorithm | None, name: str, *, drawn: bool) -> Searched:
    if result.best is None:
        return Searched(result)
    place = result.folder / CHECKPOINT if result.folder else "the search"
    algorithm = stored_algorithm(result.algorithm, given, place)

    def replayed(compact: Compact) -> Witness:
        witness = expanded(compact, place, algorithm)
        tree = witness.instance.tree
        if tree.depth > result.depth or result.trees not in classes_of(tree):
            raise RefutedError(place, [f"a witness is not on {result.trees} trees of depth {result.depth}"])
        if result.tree and tree != result.tree:
            raise RefutedError(place, ["a witness is not on the tree that was searched"])
        return witness

    best = study(
        replayed(result.best), algorithm, name, result.best, extrapolate=False, scaled=not result.tree
    )
    if result.folder and not result.replayed:
        today = read_search(result.folder, algorithm)
        result = replace(result, growth=today.growth, limit=today.limit)
    decreasing = "decreasing" in (classes_of(result.tree) if result.tree else [result.trees])
    found = Searched(
        result,
        algorithm.claimed(result.depth, decreasing=decreasing),
        bool(algorithm.built_in and algorithm.built_in.reconstruction),
        best=best,
    )
    if algorithm.built_in and result.depth <= _DEEPEST_PROOF:
        proof = proved_bound(algorithm.name, "decreasing" if decreasing else result.trees, result.depth)
        found = replace(found, proved=proof.upper if proof else None)
        if found.proved is not None and best.ratio > found.proved:
            raise RefutedError(f"the bound for depth {result.depth}", [f"the witness in {place} exceeds it"])
    if drawn and result.shrunk:
        small = replayed(result.shrunk)
        online = omapd.run(small.instance, algorithm, record=algorithm.built_in is not None)
        schedules = [(algorithm.name, online.transmissions), ("offline", small.offline)]
        found = replace(
            found,
            shrunk=study(small, algorithm, f"{name}-shrunk", result.shrunk, extrapolate=False),
            walkthrough=make_walkthrough(small.instance, online, most_steps=SHORT),
            timeline=draw_timeline(small.instance, schedules) if result.tree else None,
        )
    if drawn and len(result.growth) > 1:
        found = replace(
            found, growth=side_by_side(f"{name}-growth", "Ratio against size", [growth_part(result.growth)])
        )
    return found


def _by_depth(searches: Sequence[Searched]) -> Plot | None:
    groups: dict[str, dict[int, Searched]] = {}
    names = distinct_names((each.result.algorithm for each in searches), 32)
    for each in searches:
        if each.best and not each.result.tree:
            trees = TREE_CLASSES[tree_class(each.result.trees)]
            name = names[each.result.algorithm]
            groups.setdefault(f"{name}, {trees}", {}).setdefault(each.result.depth, each)
    panels: list[Panel | None] = [
        Panel(
            title,
            [
                Series(label, look, [(depth, getattr(each, figure)) for depth, each in sorted(best.items())])
                for label, look, figure in [
                    ("claimed", CLAIMED, "claimed"),
                    ("proved by Z3", PROVED, "proved"),
                    ("witnessed", WITNESSED, "ratio"),
                ]
            ],
        )
        for title, best in groups.items()
    ]
    if not panels:
        return None
    rows = [panels] if len(panels) == 1 else [[*panels, None][at : at + 2] for at in range(0, len(panels), 2)]
    size = (4.3 if len(panels) == 1 else 7.2, 0.5 + 2.4 * len(rows))
    return ratio_plot("by-depth", "The best ratio by depth, beside the bound", rows, size)
