"""The objective for an invariant that returns a pair: how little slack its claim has on a candidate."""

from collections.abc import Callable, Mapping
from statistics import fmean
from typing import TypeAlias

from adversaries.search.annealing.annealer import Score
from adversaries.search.annealing.candidate import AnyCandidate
from adversaries.search.refutation.approach import closeness
from adversaries.search.refutation.trials import Trial, Trials
from omapd.exact import Number

_Pair: TypeAlias = tuple[int, Number, Number]  # a transmission, and the two sides of the claim on it
LEAST_SCORE = 1e-30
# How far a trend is carried, in thirds of the run: about as far as a job can amplify it.
_HORIZON = 100


def _tightest(pairs: list[_Pair], trial: Trial) -> float:
    return max(closeness(left, right) for _, left, right in pairs)


def _late(pairs: list[_Pair], trial: Trial) -> float:
    """The mean once the run has settled. A claim that is always tight at the start has no other slope."""
    return fmean(closeness(left, right) for _, left, right in pairs[len(pairs) // 3 :])


def _gap(pairs: list[_Pair], trial: Trial) -> float:
    """The slack beside the transmission's cost, for sides that are 0 or differ in sign."""
    gap = min((right - left) / (trial.steps[index][1] or 1) for index, left, right in pairs)
    return float(1 / (1 + gap))


def _trend(pairs: list[_Pair], trial: Trial) -> float:
    """The closeness after many more rounds, if both sides go on changing as they steadily have."""
    last_arrival = max(request.arrival for request in trial.instance.requests)
    pairs = [pair for pair in pairs if trial.steps[pair[0]][0] < last_arrival]
    if (size := len(pairs) // 3) == 0:
        return 0
    thirds = (pairs[len(pairs) - back * size :][:size] for back in (3, 2, 1))
    first, second, third = (max(reversed(part), key=lambda pair: closeness(*pair[1:])) for part in thirds)
    gain = max(0, min(second[1] - first[1], third[1] - second[1]))
    loss = max(0, second[2] - first[2], third[2] - second[2])
    return closeness(third[1] + _HORIZON * gain, third[2] + _HORIZON * loss)


MEASURES: Mapping[str, Callable[[list[_Pair], Trial], float]] = {
    "tightest": _tightest,
    "late": _late,
    "gap": _gap,
    "trend": _trend,
}


class SlackObjective:
    compiled = False

    def __init__(self, trials: Trials, invariant: str, measure: str, rounds: int) -> None:
        self.evaluations = 0
        self._trials, self._invariant, self._measure, self._rounds = (
            trials,
            invariant,
            MEASURES[measure],
            rounds,
        )
        self._earlier = trials.evaluations

    def score(self, candidate: AnyCandidate) -> Score:
        trial = self._trials.of_candidate(candidate, self._rounds)
        self.evaluations = self._trials.evaluations - self._earlier
        pairs = [
            (claim.transmission, claim.left, claim.right)
            for claim in (trial.claims if trial else ())
            if claim.invariant == self._invariant and claim.left is not None and claim.right is not None
        ]
        if trial is None or not pairs:
            return Score(LEAST_SCORE, 0)
        # Near 1, the square changes as left / right does, which is the scale of the annealer's temperatures.
        return Score(max(self._measure(pairs, trial) ** 2, LEAST_SCORE), trial.decisions)
