"""Which kind of instance to explore next, and from where. Effort follows confirmed results."""

from random import Random

from adversaries.search.annealing.candidate import Candidate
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


def next_exploration(
    space: Space, state: State, random: Random, evaluations: int | None, start: Candidate | None = None
) -> Explore:
    profile = state.profile or Profile()
    if start is None:
        niche, start = _choose(state, profile, random)
    else:
        niche = Niche("trigger" if len(start.timed) == 1 else "staircase" if start.at_once else "windows", 1)
    # Tasks should take about as long as each other: a repeatable search waits for its slowest.
    evaluations = evaluations and max(1, evaluations // niche.rounds)
    return Explore(niche, start, tuple(state.ratios), profile.minds_units, evaluations)


def _choose(state: State, profile: Profile, random: Random) -> tuple[Niche, Candidate | None]:
    kept = {niche: [elite for elite in state.elites if elite.niche == niche] for niche in _NICHES}
    top = max((elite.rating for elite in state.elites), default=1.0)
    weights = [
        shares[profile.memory] * (0.15 + (kept[niche][0].rating / top) ** 10 if kept[niche] else 2)
        for niche, shares in _NICHES.items()
    ]
    niche = random.choices(list(_NICHES), weights)[0]
    start, chance = None, random.random()
    if chance < 0.2 and state.elites:
        start = _borrowed(state.elites[0], niche)
    if start is None and chance < 0.7 and kept[niche]:
        odds = [(elite.rating / kept[niche][0].rating) ** 30 for elite in kept[niche]]
        start = random.choices(kept[niche], odds)[0].candidate
    return niche, start


def _borrowed(elite: Elite, niche: Niche) -> Candidate | None:
    """The overall best as a start in another niche, if it is of a kind that the niche can vary."""
    candidate = elite.candidate.copy()
    if niche.style == "phases":
        candidate.pivot, candidate.target = 0, candidate.target or divide(round(1000 * elite.rating), 1000)
        return candidate
    candidate.target = None
    fits = {
        "trigger": len(candidate.timed) == 1,
        "staircase": candidate.at_once,
        "windows": True,
        "whole": not candidate.standing and not candidate.pivot,
    }
    return candidate if fits[niche.style] else None


def admit(state: State, newcomer: Elite) -> None:
    """Keep the best of each niche, so that a large pattern can mature before it must beat the small ones."""
    best: dict[object, Elite] = {}
    for elite in sorted([*state.elites, newcomer], key=lambda elite: -elite.rating):
        candidate = elite.candidate
        size = candidate.nodes
        best.setdefault((elite.niche, candidate.pivot > 0, (size * size).bit_length()), elite)
    state.elites = list(best.values())
