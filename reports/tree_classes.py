"""The classes of trees that ratios are given for."""

from collections.abc import Mapping
from typing import Literal, TypeAlias

from omapd import Tree
from omapd.reduction import is_decreasing, is_path

Trees: TypeAlias = Literal["general", "decreasing", "path"]

CLASSES: Mapping[Trees, str] = {
    "general": "general trees",
    "decreasing": "3-decreasing trees",
    "path": "paths",
}


def classes_of(tree: Tree) -> list[Trees]:
    inside = {"general": True, "decreasing": is_decreasing(tree), "path": is_path(tree)}
    return [trees for trees in CLASSES if inside[trees]]
