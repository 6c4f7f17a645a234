"""The classes of trees that ratios are given for."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from omapd.errors import InputError, option
from omapd.model import Tree
from omapd.reduction import DECREASE, is_decreasing, is_path

TreeClass: TypeAlias = Literal["general", "decreasing", "path"]

TREE_CLASSES: Mapping[TreeClass, str] = {
    "general": "general trees",
    "decreasing": f"{DECREASE}-decreasing trees",
    "path": "paths",
}


def tree_class(trees: object) -> TreeClass:
    """A user's `trees` argument, checked."""
    for name in TREE_CLASSES:
        if name == trees:
            return name
    raise InputError(f"{option('trees', trees)} is not one of {', '.join(TREE_CLASSES)}")


def classes_of(tree: Tree) -> list[TreeClass]:
    """The classes that `tree` is in, the widest first."""
    inside = {"general": True, "decreasing": is_decreasing(tree), "path": is_path(tree)}
    return [trees for trees in TREE_CLASSES if inside[trees]]
