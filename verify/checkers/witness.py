"""The witness checker. It trusts the engine and `check_schedule`, and no solver or search."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from omapd import (
    InfeasibleError,
    InputError,
    Instance,
    ScheduleError,
    Transmission,
    Witness,
    check_schedule,
    run,
)
from omapd.algorithms import BUILT_IN, AlgorithmLike, load_built_in
from omapd.errors import quote
from omapd.exact import Number, divide, to_text

__all__ = ["Verdict", "check_witness", "make_witness", "named_algorithm"]


class Figures(Protocol):
    @property
    def algorithm_cost(self) -> Number: ...
    @property
    def offline_cost(self) -> Number: ...
    @property
    def ratio(self) -> Number: ...


@dataclass(frozen=True)
class Verdict:
    """`ratio` is the one recomputed here; None when there is none. `problems` says what is wrong."""

    ratio: Number | None
    problems: tuple[str, ...]

    @property
    def ok(self) -> bool:
        return not self.problems


def make_witness(
    instance: Instance,
    offline: Sequence[Transmission],
    algorithm: AlgorithmLike = "bfnt",
    *,
    origin: Mapping[str, Any] | None = None,
) -> Witness:
    """A witness whose every figure comes from an exact replay. Raises if either side is infeasible."""
    offline_cost = check_schedule(instance, offline)
    if offline_cost == 0:
        raise ScheduleError("the offline schedule costs nothing, so there is no ratio")
    played = run(instance, algorithm)
    cost = check_schedule(instance, played.transmissions)
    ratio = divide(cost, offline_cost)
    return Witness(played.algorithm, instance, tuple(offline), cost, offline_cost, ratio, origin or {})


def named_algorithm(name: str) -> AlgorithmLike:
    """The built-in that a file names. A file never makes us load code."""
    if name.partition(":")[0] not in BUILT_IN:
        raise InputError(
            f"algorithm: {quote(name)} is not built in, and code is never loaded because a file names it; "
            "pass --algorithm FILE.py:Class"
        )
    return load_built_in(name)


def check_witness(witness: Witness, algorithm: AlgorithmLike | None = None) -> Verdict:
    """Replay the algorithm, check the offline schedule, and compare all three stated figures."""
    player = named_algorithm(witness.algorithm) if algorithm is None else algorithm
    try:
        true = make_witness(witness.instance, witness.offline, player)
    except ScheduleError as error:
        return Verdict(None, (f"offline: {error}",))
    except InfeasibleError as error:
        return Verdict(None, (str(error),))
    return compare_figures(witness, true)


def compare_figures(witness: Figures, true: Witness) -> Verdict:
    problems = [
        f"{key}: the witness says {to_text(stated)}, the replay gives {to_text(found)}"
        for key, stated, found in [
            ("algorithm_cost", witness.algorithm_cost, true.algorithm_cost),
            ("offline_cost", witness.offline_cost, true.offline_cost),
            ("ratio", witness.ratio, true.ratio),
        ]
        if stated != found
    ]
    return Verdict(true.ratio, tuple(problems))
