"""Finds the separation and budget with the least provable bound on general trees."""

from fractions import Fraction
from functools import cache

from omapd.errors import InputError, option
from omapd.exact import to_text
from omapd.progress import OnProgress, tell
from omapd.stopping import interruptible
from verify.bfnt.ratio import proposal
from verify.bfnt.ratio.hypotheses import PAPER, Constants
from verify.bfnt.ratio.upper_bound import GREATEST_HEIGHT, Bound, prove_bound

# The last one decides how short the parameters' fractions are.
_STEP_SIZES = Fraction(1, 2), Fraction(1, 10), Fraction(1, 50), Fraction(1, 100)


@interruptible()
def best_parameters(depth: int, *, time_limit: float | None = 60, on_progress: OnProgress = None) -> Bound:
    """The proved bound of the best parameters that a compass search finds, starting from the paper's.

    The search compares proposed bounds, and Z3 proves only the last. It finds a local minimum, in hundredths.
    `time_limit` is in seconds, for each query to Z3.
    """
    if type(depth) is not int or not 0 <= depth <= GREATEST_HEIGHT + 1:
        raise InputError(f"{option('depth', depth)}: expected a whole number from 0 to {GREATEST_HEIGHT + 1}")

    @cache
    def proposed(constants: Constants) -> Fraction:
        knots = proposal.grid(constants)
        return proposal.proposed_bound(depth, knots, constants, chains=True, places=proposal.PLACES)

    best = PAPER
    for done, size in enumerate(_STEP_SIZES):
        tell(on_progress, "choosing parameters", done, len(_STEP_SIZES))
        while proposed(nearby := min(_neighbours(best, size), key=proposed)) < proposed(best):
            best = nearby
    name = f"bfnt:separation={to_text(best.separation)},budget={to_text(best.budget)}"
    return prove_bound(depth, algorithm=name, time_limit=time_limit, on_progress=on_progress)


def _neighbours(centre: Constants, size: Fraction) -> list[Constants]:
    moves = (size, 0), (-size, 0), (0, size), (0, -size)
    moved = [Constants(centre.separation + right, centre.budget + up) for right, up in moves]
    return [constants for constants in moved if constants.separation > 1 and constants.budget >= 2]
