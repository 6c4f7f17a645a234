"""The built-in algorithms, with what is claimed for each and by whom."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Literal

from omapd.algorithms.bfnt import Bfnt, BfntShared
from omapd.algorithms.jrp import Jrp
from omapd.algorithms.line import Line
from omapd.algorithms.onltreed import OnlTreeD
from omapd.algorithms.simple import PathOnly, ServeAll, Timer
from omapd.algorithms.waterfall import Waterfall
from omapd.exact import Number
from omapd.model import Tree
from omapd.plugin import Algorithm
from omapd.reduction import is_decreasing, is_path


def paper_bound(depth: int, *, decreasing: bool = False) -> int:
    """The paper's ratio for `bfnt`: 2(D+1) on 3-decreasing trees, 6(D+1) on any."""
    return (2 if decreasing else 6) * (depth + 1)


@dataclass(frozen=True)
class BuiltIn:
    """`claimed(depth, decreasing)` is the ratio that `source` claims, or None; `claim` is its formula.

    A reconstruction follows a description of the source, and was not checked against the source's text.
    `parameters` gives the least value of each keyword that `build` takes. `durations` names those that
    are lengths of time, which are above 0 and may have a unit. `order_only` is as for a plug-in.
    """

    name: str
    build: Callable[..., Algorithm]
    summary: str
    source: str
    trees: Literal["any tree", "depth 1", "paths"] = "any tree"
    claim: str = "none"
    claimed: Callable[[int, bool], Number | None] = lambda depth, decreasing: None
    reconstruction: bool = False
    parameters: Mapping[str, Number] = field(default_factory=dict)
    order_only: bool = False
    durations: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # Ours are marked here and not on their classes, so that a user's subclass inherits no promise.
        if getattr(self.build, "order_only", None) is True:
            vars(self)["order_only"] = True

    def outside_class(self, tree: Tree) -> str | None:
        """Why the algorithm does not apply to `tree`, if it does not."""
        if self.trees == "depth 1" and tree.depth > 1:
            return f"{self.name} is for trees of depth 1, and this tree has depth {tree.depth}"
        if self.trees == "paths" and not is_path(tree):
            return f"{self.name} is for paths, and this tree branches"
        return None

    def claimed_on(self, tree: Tree) -> Number | None:
        return self.claimed(tree.depth, is_decreasing(tree))


_PAPER = "Buchbinder, Feldman, Naor and Talmon, SODA 2017"
_BFNT_PARAMETERS = {"separation": 1, "budget": 0}

_ALL = [
    BuiltIn(
        "bfnt",
        Bfnt,
        "budgets split down a forest of 3-decreasing trees",
        _PAPER,
        claim="6(D+1); 2(D+1) if 3-decreasing",
        claimed=lambda depth, decreasing: paper_bound(depth, decreasing=decreasing),
        parameters=_BFNT_PARAMETERS,
        order_only=True,
    ),
    BuiltIn(
        "bfnt-shared",
        BfntShared,
        "bfnt, but any transmission that passes a request serves it",
        f"a variant of {_PAPER}",
        claim="2(D+1) if 3-decreasing, where it is bfnt",
        claimed=lambda depth, decreasing: paper_bound(depth, decreasing=True) if decreasing else None,
        parameters=_BFNT_PARAMETERS,
        order_only=True,
    ),
    BuiltIn("path-only", PathOnly, "send the path that is due", "baseline", order_only=True),
    BuiltIn("serve-all", ServeAll, "send everything pending", "baseline", order_only=True),
    BuiltIn(
        "jrp",
        Jrp,
        "add urgent leaves up to the root's cost",
        "Bienkowski et al., arXiv:1307.2531",
        trees="depth 1",
        claim="2",
        claimed=lambda depth, decreasing: 2,
        reconstruction=True,
        order_only=True,
    ),
    BuiltIn(
        "line",
        Line,
        "send twice the path that is due",
        "Bienkowski et al., Theoretical Computer Science 861, 2021",
        trees="paths",
        claim="4",
        claimed=lambda depth, decreasing: 4,
        reconstruction=True,
        order_only=True,
    ),
    BuiltIn(
        "onltreed",
        OnlTreeD,
        "each node buys its own cost on every lower level",
        "Bienkowski et al., arXiv:1507.02378",
        claim="L²·2^L, L = D+1",
        claimed=lambda depth, decreasing: (depth + 1) ** 2 << (depth + 1),
        reconstruction=True,
        order_only=True,
    ),
    BuiltIn(
        "waterfall",
        Waterfall,
        "unspent budgets lower the prices of waiting paths",
        "McMahan, arXiv:2108.04422 (a preprint)",
        claim="D+1",
        claimed=lambda depth, decreasing: depth + 1,
        reconstruction=True,
    ),
    BuiltIn(
        "timer",
        Timer,
        "send everything pending once a period, and the path that is due in between",
        "baseline",
        parameters={"period": 0},
        durations=("period",),
    ),
]

BUILT_IN: Mapping[str, BuiltIn] = MappingProxyType({entry.name: entry for entry in _ALL})
