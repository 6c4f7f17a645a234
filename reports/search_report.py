"""All that a report says about searches. Their witnesses are replayed again, since a folder can be edited."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import omapd
from adversaries.patterns.compact import Compact
from adversaries.search import SearchResult, read_search
from adversaries.search.coordinator.folder import CHECKPOINT
from omapd import InputError, Witness
from omapd.algorithms import LoadedAlgorithm
from omapd.errors import quote
from omapd.exact import Number, to_text
from omapd.progress import tell
from omapd.tree_classes import TREE_CLASSES, classes_of, tree_class
from reports.drawing.canvas import Plot, side_by_side
from reports.drawing.plots import CLAIMED, PROVED, WITNESSED, Panel, Series, growth_part, ratio_plot
from reports.instance_report import ReportOptions
from reports.walkthrough import Walkthrough, make_walkthrough
from reports.wording import clip, optional_text
from reports.worst_case import RefutedError, WorstCase, expanded, proved_bound, stored_algorithm, study

_DEEPEST_PROOF = 8  # a second or two each, up to here
# Pictures and a replay take about 100 kB a search. Beyond this many, a search has only its row and its words.
_MOST_DRAWN = 8


@dataclass(frozen=True)
class Searched:
    result: SearchResult
    claimed: Number | None
    reconstruction: bool
    proved: Number | None
    best: WorstCase | None
    shrunk: WorstCase | None = None
    replay: Walkthrough | None = None
    growth: Plot | None = None

    @property
    def ratio(self) -> Number | None:
        return self.best.ratio if self.best else None

    @property
    def limit(self) -> Number | None:
        pattern = self.best and self.best.pattern
        return pattern.limit if pattern and not self.result.growing else None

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
            "best": self.best and self.best.to_json(),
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
        if any(each.result.failure and each.result.failure.infeasible for each in self.searches):
            return "fails"
        return "holds" if any(each.best for each in self.searches) else "unknown"


def find_searches(folder: Path) -> list[SearchResult]:
    """The search in `folder`, or else those in its folders and in theirs."""
    if (folder / CHECKPOINT).exists():
        return [read_search(folder)]
    paths = sorted(path for levels in ("*", "*/*") for path in folder.glob(f"{levels}/{CHECKPOINT}"))
    if not paths:
        raise InputError(
            f"{folder}: neither this folder nor one inside it holds a search ({CHECKPOINT}); "
            "for an instance or a witness, name its file"
        )
    return [read_search(path.parent) for path in paths]


def review(results: Sequence[SearchResult], options: ReportOptions) -> SearchReport:
    given = options.algorithm
    ordered = sorted(results, key=lambda each: (each.algorithm, each.trees, each.depth, -(each.ratio or 0)))
    if given and not any(_same(given.name, each.algorithm) for each in ordered):
        raise InputError(f"--algorithm {given.name}: the search here is of {quote(ordered[0].algorithm)}")
    searches = []
    for number, result in enumerate(ordered):
        tell(options.on_progress, f"rechecking the search of {result.algorithm} at depth {result.depth}")
        own = given if given and _same(given.name, result.algorithm) else None
        searches.append(_review(result, own, f"search-{number}", drawn=number < _MOST_DRAWN))
    return SearchReport(searches, _by_depth(searches))


def _same(name: str, other: str) -> bool:
    """A plug-in's file may have moved since the search."""
    return name.rpartition(".py:")[2] == other.rpartition(".py:")[2]


def _review(result: SearchResult, given: LoadedAlgorithm | None, name: str, *, drawn: bool) -> Searched:
    if result.best is None:
        return Searched(result, None, False, None, None)
    place = result.folder / CHECKPOINT if result.folder else "the search"
    algorithm = stored_algorithm(result.algorithm, given, place)

    def replayed(compact: Compact) -> Witness:
        witness = expanded(compact, place, algorithm)
        tree = witness.instance.tree
        if tree.depth > result.depth or result.trees not in classes_of(tree):
            raise RefutedError(place, [f"a witness is not on {result.trees} trees of depth {result.depth}"])
        return witness

    best = study(replayed(result.best), algorithm, name, result.best)
    proved = None
    if algorithm.name == "bfnt" and result.depth <= _DEEPEST_PROOF:
        proved = proved_bound(result.trees, result.depth).upper
        if proved is not None and best.ratio > proved:
            raise RefutedError(f"the bound for depth {result.depth}", [f"the witness in {place} exceeds it"])
    shrunk = replay = growth = None
    if drawn and result.shrunk:
        small = replayed(result.shrunk)
        shrunk = study(small, algorithm, f"{name}-shrunk", result.shrunk)
        online = omapd.run(small.instance, algorithm, record=algorithm.built_in is not None)
        replay = make_walkthrough(small.instance, online, most_steps=30)
    if drawn and len(result.growth) > 1:
        growth = side_by_side(f"{name}-growth", "Ratio against size", [growth_part(result.growth)])
    claimed = algorithm.claimed(result.depth, decreasing=result.trees == "decreasing")
    reconstruction = bool(algorithm.built_in and algorithm.built_in.reconstruction)
    return Searched(result, claimed, reconstruction, proved, best, shrunk, replay, growth)


def _by_depth(searches: Sequence[Searched]) -> Plot | None:
    groups: dict[str, dict[int, Searched]] = {}
    for each in searches:
        if each.best:
            trees = TREE_CLASSES[tree_class(each.result.trees)]
            # Matplotlib's own font has few scripts, and a plug-in's name may be in any.
            name = clip(each.result.algorithm.rpartition(".py:")[2], 32).encode("ascii", "replace").decode()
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
