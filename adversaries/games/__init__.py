"""The exact competitive ratio of an `order_only` algorithm on one tree (docs/your-tree.md)."""

from adversaries.games.tree_bound import TreeBound, bound_tree

__all__ = ["TreeBound", "bound_tree"]
