"""What the published report covers: each algorithm, on each class of trees, at each depth."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

from omapd import InputError, Tree
from omapd.errors import quote
from omapd.tree_classes import TREE_CLASSES, TreeClass, classes_of

DEPTHS = {"general": (1, 2, 3, 4, 5, 6, 7, 8), "decreasing": (1, 2, 3, 4), "path": (1, 2, 4, 8)}

SEPARATIONS, BUDGETS, SWEEP_DEPTH = (1, 2, 3, 4, 6), (1, 2, 3, 4), 3
PAPER_SETTING = 3, 2
# In place of an algorithm's name: the lower bounds that hold for every deterministic algorithm.
ALL_ALGORITHMS = "all-algorithms"
# These have no bound, so their witnesses show no more than that.
BASELINES = "path-only", "serve-all", "timer"
# On general trees, by depth: a larger core needs more requests to come near its limit.
_REQUESTS = 3_000, 3_000, 5_000, *[10_000] * 5


class Cell(NamedTuple):
    """`requests` is the most that a search keeps: every witness is replayed whenever the tests run."""

    algorithm: str
    trees: TreeClass
    depth: int
    requests: int

    @property
    def name(self) -> str:
        return stem(self.algorithm, self.trees, self.depth)

    def admits(self, algorithm: str, tree: Tree) -> bool:
        """A shallower tree counts, and so does a path among general trees."""
        return algorithm == self.algorithm and tree.depth <= self.depth and self.trees in classes_of(tree)


def stem(algorithm: str, trees: str, depth: int) -> str:
    """A name that is safe on any file system, such as bfnt-separation4-budget3-general-2."""
    return f"{algorithm.translate(str.maketrans(':,/', '--_', '='))}-{trees}-{depth}"


def variant(separation: int, budget: int) -> str:
    return (
        "bfnt" if (separation, budget) == PAPER_SETTING else f"bfnt:separation={separation},budget={budget}"
    )


def _row(algorithm: str, requests: int | Sequence[int], *classes: TreeClass) -> list[Cell]:
    """`requests` is the same at all depths, or given for each."""
    return [
        Cell(algorithm, trees, depth, requests if isinstance(requests, int) else requests[place])
        for trees in classes
        for place, depth in enumerate(DEPTHS[trees])
    ]


RATIO_CELLS = (
    *_row("bfnt", _REQUESTS, "general"),
    *_row("bfnt", (2_000, 5_000, 10_000, 30_000), "decreasing"),
    *_row("bfnt", 1_000, "path"),
    # On 3-decreasing trees bfnt-shared is bfnt.
    *_row("bfnt-shared", _REQUESTS, "general"),
    *_row("bfnt-shared", 1_000, "path"),
    *_row("onltreed", _REQUESTS, "general"),
    *_row("onltreed", 3_000, "decreasing"),
    *_row("onltreed", 1_000, "path"),
    *_row("waterfall", 3_000, "general", "decreasing"),
    *_row("waterfall", 1_000, "path"),
    *(Cell("jrp", trees, 1, 2_000) for trees in TREE_CLASSES),
    *_row("line", 1_000, "path"),
    # The baselines are unbounded already at depth 1, but for path-only on paths.
    *(Cell("path-only", trees, 1, 500) for trees in TREE_CLASSES if trees != "path"),
    *_row("path-only", 1_000, "path"),
    *(Cell("serve-all", trees, 1, 500) for trees in TREE_CLASSES),
    Cell("timer", "general", 1, 500),
)
LOWER_BOUND_CELLS = tuple(_row(ALL_ALGORITHMS, 0, "general"))
# The worst cases for a budget of 1 are wide, and need more requests.
SWEEP_CELLS = {
    (separation, budget): Cell(
        variant(separation, budget), "general", SWEEP_DEPTH, 10_000 if budget == 1 else 3_000
    )
    for separation in SEPARATIONS
    for budget in BUDGETS
}
CELLS = (*RATIO_CELLS, *(cell for setting, cell in SWEEP_CELLS.items() if setting != PAPER_SETTING))


def tuned_cell(algorithm: str, depth: int) -> Cell:
    """The cell of the separation and budget that have the best proved bound at that depth."""
    return Cell(algorithm, "general", depth, _REQUESTS[depth - 1])


def select(patterns: Sequence[str], cells: Sequence[Cell]) -> list[Cell]:
    """The cells whose names match any of the shell-style patterns; all of them if there is none."""
    for pattern in patterns:
        if not any(fnmatchcase(cell.name, pattern) for cell in cells):
            raise InputError(
                f"no cell matches {quote(pattern)}; there are {cells[0].name}, ..., {cells[-1].name}"
            )
    return [cell for cell in cells if not patterns or any(fnmatchcase(cell.name, each) for each in patterns)]
