"""Amplifying in depth. Many worst cases repeat one pattern from level to level, at changing scales."""

from collections.abc import Iterator
from itertools import islice
from random import Random

from adversaries.search.annealing.annealer import Objective
from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.space import Space

_TRIES = 16  # at each depth, which is all there are on a path of depth 8
_GAIN = 1.001  # in score, for which a larger candidate is worth keeping
_KEPT = 0.99  # of the score, when making room


def deepest(candidate: AnyCandidate, objective: Objective, space: Space, random: Random) -> AnyCandidate:
    """The candidate with its lower levels repeated, for as long as that raises its score."""
    if not isinstance(candidate, Candidate):
        return candidate
    best, score = candidate, objective.score(candidate).ratio
    start = _shallowest(candidate, _KEPT * score, objective, space)
    while deeper := list(islice(_deeper(start, space, random), _TRIES)):
        scores = [objective.score(each).ratio for each in deeper]
        if max(scores) <= _GAIN * score:
            break
        score = max(scores)
        best = start = deeper[scores.index(score)]
    return best


def _shallowest(candidate: Candidate, least: float, objective: Objective, space: Space) -> Candidate:
    """Makes room: vertices are merged into their children, or dropped, while the score is at `least`."""
    for vertex in range(len(candidate.parent))[: -_TRIES - 1 : -1]:
        changed = candidate.copy()
        for child, above in enumerate(candidate.parent):
            if above == vertex:
                changed.cost[child] += candidate.cost[vertex]
                changed.count[child] *= candidate.count[vertex]
        changed.remove([vertex])
        if changed.settle(space) and objective.score(changed).ratio >= least:
            candidate = changed
    return candidate


def _deeper(candidate: Candidate, space: Space, random: Random) -> Iterator[Candidate]:
    """A leaf takes the part of an ancestor, in proportion to their own costs or to those of their paths."""
    leaves = sorted(set(range(len(candidate.parent))) - set(candidate.parent))
    pairs = [(top, leaf) for leaf in leaves for top in candidate.above(leaf)[1:]]
    random.shuffle(pairs)
    for top, leaf in pairs:
        for size in (candidate.path_cost, candidate.cost.__getitem__):
            if (changed := _repeated(candidate, top, leaf, size(leaf) / size(top))).settle(space):
                yield changed


def _repeated(candidate: Candidate, top: int, leaf: int, factor: float) -> Candidate:
    """With a scaled copy under `leaf` of all that is below `top`. Its requests fall due after the others."""
    changed, twin = candidate.copy(), {top: leaf}
    for vertex in candidate.below(top)[1:]:
        cost = max(1, factor * candidate.cost[vertex])
        twin[vertex] = changed.add(twin[candidate.parent[vertex]], cost, candidate.count[vertex])
    del twin[top]
    later = 1 + max(deadline for _, _, deadline in candidate.timed)
    changed.timed += [(twin[at], start, end + later) for at, start, end in candidate.timed if at in twin]
    changed.standing += [twin[at] for at in candidate.standing if at in twin]
    return changed
