"""The exact competitive ratio of an `order_only` algorithm on one tree (docs/your-tree.md)."""

from adversaries.games.tree_bound import TreeBound as TreeBound
from adversaries.games.tree_bound import bound_tree as bound_tree
