"""What a search is about: an algorithm, and the instances that it may be given."""

from dataclasses import dataclass

from omapd import InputError, Tree
from omapd.algorithms import LoadedAlgorithm
from omapd.errors import quote
from omapd.reduction import is_decreasing, is_path
from omapd.tree_classes import TreeClass

MAX_DEPTH = 64


@dataclass(frozen=True)
class Space:
    algorithm: LoadedAlgorithm
    depth: int
    trees: TreeClass
    max_requests: int

    def __post_init__(self) -> None:
        if self.trees not in ("general", "decreasing", "path"):
            raise InputError(f"trees={quote(self.trees)} is not one of general, decreasing, path")
        if not 0 <= self.depth <= MAX_DEPTH:
            raise InputError(f"depth={self.depth}: give from 0 to {MAX_DEPTH}")
        if not 1 <= self.max_requests <= 1_000_000:
            raise InputError(f"max_requests={self.max_requests}: give from 1 to 1,000,000")
        spine = [(str(level), str(level - 1) if level else None, 1) for level in range(self.depth + 1)]
        twig = [("twig", "0", 1)] if self.branches else []
        if (entry := self.algorithm.built_in) and entry.outside_class(Tree(spine + twig)):
            fix = "--trees path" if entry.trees == "paths" else "--depth 1"
            raise InputError(f"{entry.name} is only for {entry.trees}: search it with {fix}")

    @property
    def branches(self) -> bool:
        return self.trees != "path" and self.depth > 0

    def why_outside(self, tree: Tree) -> str | None:
        """Why a search may not use `tree`, if it may not."""
        if min(tree.cost.values()) == 0:
            return "it has a node of cost 0, and a search's trees have positive costs"
        if tree.depth > self.depth:
            return f"its depth is {tree.depth}, above the search's {self.depth}"
        if self.trees == "decreasing" and not is_decreasing(tree):
            return "it is not 3-decreasing"
        if self.trees == "path" and not is_path(tree):
            return "it is not a path"
        return None
