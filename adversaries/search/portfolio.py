"""Which kind of instance to explore next, and from where. Effort follows confirmed results."""

from random import Random

from adversaries.search.genome import Genome
from adversaries.search.probe import Profile
from adversaries.search.state import Elite, State
from adversaries.search.tasks import Explore, Lane
from omapd.exact import divide

# Each lane's share for an algorithm that showed no memory, and for one that did.
_LANES = {
    Lane("trigger", 1): (5, 2),
    Lane("staircase", 1): (2.5, 1),
    Lane("whole", 1): (2, 2),
    Lane("windows", 1): (1, 0.5),
    Lane("trigger", 9): (0.2, 3),
    Lane("staircase", 6): (0.1, 2),
    Lane("windows", 6): (0, 1),
    Lane("trigger", 36): (0, 1),
    Lane("phases", 12): (0.2, 1),
}


def next_exploration(
    state: State, random: Random, evaluations: int | None, start: Genome | None = None
) -> Explore:
    profile = state.profile or Profile()
    if start is None:
        lane, start = _choose(state, profile, random)
    else:
        lane = Lane("trigger" if len(start.timed) == 1 else "staircase" if start.at_once else "windows", 1)
    # Tasks should take about as long as each other: a repeatable search waits for its slowest.
    evaluations = evaluations and max(1, evaluations // lane.rounds)
    return Explore(lane, start, tuple(state.ratios), profile.minds_units, evaluations)


def _choose(state: State, profile: Profile, random: Random) -> tuple[Lane, Genome | None]:
    kept = {lane: [elite for elite in state.elites if elite.lane == lane] for lane in _LANES}
    top = max((elite.rating for elite in state.elites), default=1.0)
    weights = [
        shares[profile.memory] * (0.15 + (kept[lane][0].rating / top) ** 10 if kept[lane] else 2)
        for lane, shares in _LANES.items()
    ]
    lane = random.choices(list(_LANES), weights)[0]
    start, chance = None, random.random()
    if chance < 0.2 and state.elites:
        start = _borrowed(state.elites[0], lane)
    if start is None and chance < 0.7 and kept[lane]:
        odds = [(elite.rating / kept[lane][0].rating) ** 30 for elite in kept[lane]]
        start = random.choices(kept[lane], odds)[0].genome
    return lane, start


def _borrowed(elite: Elite, lane: Lane) -> Genome | None:
    """The overall best as a start in another lane, if it is of a kind that the lane can vary."""
    genome = elite.genome.copy()
    if lane.style == "phases":
        genome.pivot, genome.target = 0, genome.target or divide(round(1000 * elite.rating), 1000)
        return genome
    genome.target = None
    fits = {
        "trigger": len(genome.timed) == 1,
        "staircase": genome.at_once,
        "windows": True,
        "whole": not genome.standing and not genome.pivot,
    }
    return genome if fits[lane.style] else None


def admit(state: State, newcomer: Elite) -> None:
    """Keep the best of each niche, so that a large pattern can mature before it must beat the small ones."""
    best: dict[object, Elite] = {}
    for elite in sorted([*state.elites, newcomer], key=lambda elite: -elite.rating):
        genome = elite.genome
        size = sum(genome.nodes_of(genome.sample // 2))
        best.setdefault((elite.lane, genome.pivot > 0, (size * size).bit_length()), elite)
    state.elites = list(best.values())
