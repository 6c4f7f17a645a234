"""A lemma's answer, before it is filed under a transmission.

Fractions are slow, so most checks scale their numbers to be whole. A finding has real values.
"""

import operator
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import chain
from math import lcm
from typing import Any, NamedTuple, TypeAlias

from omapd import Tree
from omapd.exact import Number, divide
from verify.results import Evidence, Status

RELATIONS: dict[str, Callable[[Any, Any], Any]] = {"≤": operator.le, "<": operator.lt, "=": operator.eq}

# The real value of a number that was multiplied by a scale.
unscaled = lru_cache(maxsize=2**14)(divide)


class Finding(NamedTuple):
    status: Status
    claim: str
    left: Number | None = None
    relation: str = "≤"
    right: Number | None = None


Findings: TypeAlias = Iterator[tuple[str, Finding]]
Filed: TypeAlias = list[tuple[str, Evidence, Finding]]


def as_exact(findings: Iterable[tuple[str, Finding]]) -> Filed:
    return [(lemma, "exact", finding) for lemma, finding in findings]


def common_scale(numbers: Iterable[Number]) -> int:
    """The least factor that makes all the numbers whole."""
    return lcm(*{number.denominator for number in numbers})


def scaled(number: Number, scale: int) -> int:
    return number.numerator * (scale // number.denominator)


def schedule_cost(tree: Tree, schedule: Iterable[tuple[Number, Iterable[str]]]) -> Number:
    """With one product for each node, in place of a sum for each time that it is sent."""
    uses = Counter(chain.from_iterable(nodes for _, nodes in schedule))
    return sum(tree.cost[node] * count for node, count in uses.items())


def compare(claim: str, left: Number, relation: str, right: Number, scale: int = 1) -> Finding:
    """`left` and `right` are the real values times `scale`."""
    status: Status = "holds" if RELATIONS[relation](left, right) else "fails"
    return Finding(status, claim, unscaled(left, scale), relation, unscaled(right, scale))


def unless(problem: str | None, claim: str) -> Finding:
    """A claim without numbers, which holds unless there is a problem."""
    return Finding("holds", claim) if problem is None else Finding("fails", problem)


def worst(findings: Iterable[Finding], vacuous: str = "there is nothing to compare") -> Finding:
    """The first that fails; or else the first unknown; or else the inequality closest to its bound."""
    chosen: Finding | None = None
    used, bound = -1, 1
    for finding in findings:
        status, _, left, relation, right = finding
        if status == "fails":
            return finding
        if chosen is not None and chosen.status == "unknown":
            continue
        if chosen is None or status == "unknown":
            chosen = finding
        if left is None or not right or relation == "=":
            continue
        above, below = left.numerator * right.denominator, left.denominator * right.numerator
        if above * bound > used * below:
            chosen, used, bound = finding, above, below
    return chosen or Finding("holds", vacuous)
