"""What a search is about: an algorithm, and the instances that it may be given."""

from dataclasses import dataclass

from adversaries.patterns.rounds import Lengths
from omapd import Clock, InputError, Instance, Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.errors import option
from omapd.exact import display
from omapd.tree_classes import TREE_CLASSES, TreeClass, classes_of, tree_class

MAX_DEPTH = 64
_MAX_REQUESTS = 1_000_000
# Scores are floats, so a ratio of costs times a number of requests must stay below 1e308.
_MAX_COST_DIGITS = 250


@dataclass(frozen=True)
class Space:
    """All trees of a class up to a depth, or else one given `tree`, on which only the requests vary.

    `window` has the least and the greatest length of a request's window on that tree, in the unit of `clock`.
    """

    algorithm: LoadedAlgorithm
    depth: int
    trees: TreeClass
    max_requests: int
    tree: Tree | None = None
    window: Lengths | None = None
    clock: Clock | None = None

    @classmethod
    def on_tree(
        cls,
        algorithm: LoadedAlgorithm,
        tree: Tree,
        max_requests: int,
        window: Lengths | None = None,
        clock: Clock | None = None,
    ) -> "Space":
        return cls(algorithm, tree.depth, "general", max_requests, tree, window, clock)

    def __post_init__(self) -> None:
        tree_class(self.trees)
        self.algorithm.with_clock(self.clock)
        if not 1 <= self.max_requests <= _MAX_REQUESTS:
            raise InputError(f"{option('max_requests', self.max_requests)}: give from 1 to {_MAX_REQUESTS:,}")
        if self.tree is None:
            self._check_class()
        else:
            self._check_tree(self.tree)

    def _check_class(self) -> None:
        if self.window is not None:
            raise InputError(f"{option('window')} needs {option('tree')}")
        if not 0 <= self.depth <= MAX_DEPTH:
            raise InputError(f"{option('depth', self.depth)}: give from 0 to {MAX_DEPTH}")
        spine = [(str(level), str(level - 1) if level else None, 1) for level in range(self.depth + 1)]
        twig = [("twig", "0", 1)] if self.branches else []
        if (entry := self.algorithm.built_in) and entry.outside_class(Tree(spine + twig)):
            fix = option("trees", "path") if entry.trees == "paths" else option("depth", 1)
            raise InputError(f"{entry.name} is only for {entry.trees}: search it with {fix}")

    def _check_tree(self, tree: Tree) -> None:
        self.algorithm.require_class(tree)
        if not (paid := [node for node in tree.nodes if tree.cost[node]]):
            raise InputError("every node of the tree costs 0, so there is no ratio to search for")
        cheapest, costliest = min(paid, key=tree.cost.__getitem__), max(paid, key=tree.cost.__getitem__)
        if tree.cost[costliest] > tree.cost[cheapest] * 10**_MAX_COST_DIGITS:
            raise InputError(
                f"node {costliest!r} costs over 1e{_MAX_COST_DIGITS} times as much as node {cheapest!r}, "
                "which is too wide a range for the search"
            )
        if self.window and not 0 <= self.window[0] <= self.window[1]:
            shortest, longest = map(display, self.window)
            raise InputError(f"{option('window')}: {shortest}..{longest} is not a range of lengths from 0 up")

    @property
    def branches(self) -> bool:
        return self.trees != "path" and self.depth > 0

    def why_outside(self, found: Tree | Instance) -> str | None:
        """Why the search may not use this tree or instance, if it may not."""
        if isinstance(found, Instance):
            return self.why_outside(found.tree) or self._why_outside_window(found)
        if self.tree is not None:
            return None if found == self.tree else "its nodes or costs are not those of the search's tree"
        if min(found.cost.values()) == 0:
            return "it has a node of cost 0, and a search's trees have positive costs"
        if found.depth > self.depth:
            return f"its depth is {found.depth}, above the search's {self.depth}"
        if self.trees not in classes_of(found):
            return f"the search is on {TREE_CLASSES[self.trees]}, and it is not one"
        return None

    def _why_outside_window(self, instance: Instance) -> str | None:
        if self.window is None:
            return None
        shortest, longest = self.window
        for position, request in enumerate(instance.requests):
            if not shortest <= (length := request.deadline - request.arrival) <= longest:
                allowed = f"{display(shortest)}..{display(longest)}"
                return f"requests[{position}] has a window of length {display(length)}, outside {allowed}"
        return None
