"""Which kind of instance to explore next, and from where. Effort follows confirmed results."""

import math
from random import Random

from adversaries.search.annealing.candidate import AnyCandidate, Candidate
from adversaries.search.annealing.cycle import CycleCandidate, lone_request
from adversaries.search.annealing.probe import Profile
from adversaries.search.annealing.tasks import Explore
from adversaries.search.coordinator.state import Elite, State
from adversaries.search.jobs import Niche
from adversaries.search.space import Space
from omapd.exact import divide

# Each niche's share for an algorithm that showed no memory, and for one that did.
_NICHES = {
    Niche("trigger", 1): (5, 2),
    Niche("staircase", 1): (2.5, 1),
    Niche("whole", 1): (2, 2),
    Niche("windows", 1): (1, 0.5),
    Niche("trigger", 9): (0.2, 3),
    Niche("staircase", 6): (0.1, 2),
    Niche("windows", 6): (0, 1),
    Niche("trigger", 36): (0, 1),
    Niche("phases", 12): (0.2, 1),
}
_NICHES_ON_A_TREE = {
    Niche("staircase", 1): (3, 1),
    Niche("windows", 1): (2, 0.5),
    Niche("cyclic", 1): (1.5, 0.5),
    Niche("staircase", 6): (0.1, 3),
    Niche("windows", 6): (0, 1),
    Niche("cyclic", 9): (0, 1),
    Niche("staircase", 36): (0, 1),
}
# A niche's share is multiplied by its best rating over the best of all, to a power, plus a floor.
_NICHE_POWER, _NICHE_FLOOR, _UNTRIED = 10, 0.15, 2
# The share of explorations that start from a candidate of any niche, and from one at all. The rest are fresh.
_FROM_ANY_NICHE, _FROM_KEPT = 0.2, 0.7
# The share of explorations that start at a smaller depth, where patterns are easier to find, and the share of
# these that may lift their start by one level.
_SHALLOWER, _LIFTED = 0.3, 0.5
_START_POWER = 30  # a start is drawn by its rating to this power: one that is 2% behind has half the chance
# For half of the draws each try lowers a rating by this factor, so that a local optimum gives way in the end.
_DISCOUNT, _SAME_RATING = 0.94, 0.003


def niches(space: Space) -> dict[Niche, tuple[float, float]]:
    return _NICHES if space.tree is None else _NICHES_ON_A_TREE


def simplest(space: Space) -> tuple[Niche, AnyCandidate]:
    """One request at a node that costs something."""
    if space.tree is None:
        return Niche("whole", 1), Candidate([-1], [1], [1], [(0, 0, 0)], [])
    paid = next(node for node, cost in enumerate(space.tree.cost.values()) if cost)
    return Niche("staircase", 1), lone_request(space, paid)


def next_exploration(
    space: Space, state: State, random: Random, evaluations: int | None, start: AnyCandidate | None = None
) -> Explore:
    profile = state.profile or Profile()
    depth = None
    if start is None:
        niche = _choose_niche(space, state, profile, random)
        elites = state.elites
        if space.tree is None and space.depth > 2 and random.random() < _SHALLOWER:
            depth = max(random.randint(2, space.depth - 1) for _ in range(2))
            elites = [elite for elite in elites if _depth(elite.candidate) <= depth]
        start = _choose_start(elites, niche, random)
        if depth and start and random.random() < _LIFTED:
            depth += 1
    else:
        niche = next(niche for niche in niches(space) if niche.style != "whole" and _fits(start, niche))
    # Tasks should take about as long as each other: a repeatable search waits for its slowest.
    evaluations = evaluations and max(1, evaluations // niche.rounds)
    return Explore(niche, start, tuple(state.ratios), profile.minds_units, evaluations, depth)


def _choose_niche(space: Space, state: State, profile: Profile, random: Random) -> Niche:
    best = {elite.niche: elite.rating for elite in reversed(state.elites)}
    top = max(best.values(), default=1.0)
    weights = [
        shares[profile.memory]
        * (_NICHE_FLOOR + (best[niche] / top) ** _NICHE_POWER if niche in best else _UNTRIED)
        for niche, shares in niches(space).items()
    ]
    return random.choices(list(niches(space)), weights)[0]


def _choose_start(elites: list[Elite], niche: Niche, random: Random) -> AnyCandidate | None:
    chance, discount = random.random(), random.choice((1, _DISCOUNT))
    pool = elites if chance < _FROM_ANY_NICHE else [elite for elite in elites if elite.niche == niche]
    starts = [(elite, start) for elite in pool if (start := _borrowed(elite, niche))]
    if chance >= _FROM_KEPT or not starts:
        return None
    promise = [math.log(elite.rating) + elite.tries * math.log(discount) for elite, _ in starts]
    odds = [math.exp(_START_POWER * (one - max(promise))) for one in promise]
    chosen, start = random.choices(starts, odds)[0]
    for elite in _as_good(elites, chosen):
        elite.tries += 1
    return start


def _as_good(elites: list[Elite], one: Elite) -> list[Elite]:
    """Equal ratings mostly come from one pattern, kept in several niches and sizes."""
    return [elite for elite in elites if abs(elite.rating - one.rating) <= _SAME_RATING * one.rating]


def _borrowed(elite: Elite, niche: Niche) -> AnyCandidate | None:
    """A candidate as a start in another niche, if it is of a kind that the niche can vary."""
    candidate = elite.candidate.copy()
    if isinstance(candidate, Candidate):
        if niche.style == "phases":
            candidate.pivot, candidate.target = (
                0,
                candidate.target or divide(round(1000 * elite.rating), 1000),
            )
            return candidate
        candidate.target = None
    return candidate if _fits(candidate, niche) else None


def _fits(candidate: AnyCandidate, niche: Niche) -> bool:
    if isinstance(candidate, CycleCandidate):
        once = len({request.served for request in candidate.timed}) <= 1
        return niche.style == "cyclic" or (not candidate.overlap and (once or niche.style == "windows"))
    return {
        "trigger": len(candidate.timed) == 1,
        "staircase": candidate.at_once,
        "windows": True,
        "phases": False,
        "whole": not candidate.standing and not candidate.pivot,
    }[niche.style]


def admit(state: State, newcomer: Elite) -> None:
    """Keep the best of each niche, size and depth, so that a large pattern can improve before it must win."""
    newcomer.tries = max((elite.tries for elite in _as_good(state.elites, newcomer)), default=0)
    best: dict[object, Elite] = {}
    for elite in sorted([*state.elites, newcomer], key=lambda elite: -elite.rating):
        best.setdefault((elite.niche, _size_class(elite.candidate)), elite)
    state.elites = list(best.values())


def _depth(candidate: AnyCandidate) -> int:
    assert isinstance(candidate, Candidate)
    return candidate.depth


def _size_class(candidate: AnyCandidate) -> object:
    if isinstance(candidate, CycleCandidate):
        return len(candidate.used()).bit_length()
    return candidate.pivot > 0, candidate.depth, (candidate.nodes**2).bit_length()
