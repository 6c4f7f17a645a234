"""The witness checker. It trusts the engine and `check_schedule`, and no solver or search."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from omapd import (
    InfeasibleError,
    InputError,
    Instance,
    ScheduleError,
    Transmission,
    Witness,
    check_schedule,
    read_witness,
    run,
)
from omapd.algorithms import BUILT_IN, AlgorithmLike, load_built_in
from omapd.errors import option, quote
from omapd.exact import Number, divide, to_text
from omapd.files import PathLike, located
from omapd.notebook import Summarised
from omapd.tree_classes import TreeClass, classes_of

__all__ = ["Verdict", "check_witness", "make_witness", "named_algorithm"]


class Figures(Protocol):
    @property
    def algorithm_cost(self) -> Number: ...
    @property
    def offline_cost(self) -> Number: ...
    @property
    def ratio(self) -> Number: ...


@dataclass(frozen=True, repr=False)
class Verdict(Summarised):
    """What the replay of a witness showed.

    Attributes
    ----------
    ratio : int or Fraction
        As recomputed here. None if a schedule is infeasible.
    problems : tuple of str
        What is wrong with the witness. `ok` is True if nothing is.
    depth, trees
        The depth of its tree, and the classes that the tree is in. The ratio is a lower bound on those.
    """

    ratio: Number | None
    problems: tuple[str, ...]
    depth: int | None = field(default=None, compare=False)
    trees: tuple[TreeClass, ...] = field(default=(), compare=False)

    @property
    def ok(self) -> bool:
        return not self.problems

    def _summary(self) -> Iterable[tuple[str, object]]:
        return (
            ("ok", self.ok),
            ("ratio", self.ratio),
            ("depth", self.depth),
            ("trees", ", ".join(self.trees) or None),
            *(("problem", problem) for problem in self.problems),
        )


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
    online = run(instance, algorithm)
    cost = check_schedule(instance, online.transmissions)
    ratio = divide(cost, offline_cost)
    return Witness(online.algorithm, instance, tuple(offline), cost, offline_cost, ratio, origin or {})


def named_algorithm(name: str) -> AlgorithmLike:
    """The built-in that a file names. A file never makes us load code."""
    if name.partition(":")[0] not in BUILT_IN:
        raise InputError(
            f"algorithm: {quote(name)} is not built in, and code is never loaded because a file names it; "
            f"pass {option('algorithm', 'FILE.py:Class')}"
        )
    return load_built_in(name)


def check_witness(witness: Witness | PathLike, algorithm: AlgorithmLike | None = None) -> Verdict:
    """Replay the algorithm, check the offline schedule, and compare the stated figures, with no solver.

    Parameters
    ----------
    witness : Witness or path
        A witness, or its file.
    algorithm : str or class, optional
        The algorithm to replay. By default the built-in that the witness names; a plug-in must be given.

    Returns
    -------
    Verdict
        With `ok`, the recomputed `ratio`, and the `depth` and classes (`trees`) that it holds for.

    Raises
    ------
    InputError
        If the file is no witness, or it names a plug-in that was not given.
    AlgorithmError
        If the algorithm raises.

    Examples
    --------
    >>> instance = omapd.Instance(omapd.Tree([("r", None, 1), ("a", "r", 1)]), [("r", 0, 0), ("a", 0, 1)])
    >>> offline = (omapd.Transmission(0, ("r", "a")),)
    >>> omapd.check_witness(omapd.Witness("path-only", instance, offline, 3, 2, Fraction(3, 2)))
    <Verdict: ok True; ratio 1.5; depth 1; trees general, path>
    """
    if not isinstance(witness, Witness):
        stored = read_witness(witness)
        with located(witness):
            return check_witness(stored, algorithm)
    replayed = named_algorithm(witness.algorithm) if algorithm is None else algorithm
    try:
        true = make_witness(witness.instance, witness.offline, replayed)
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
    tree = true.instance.tree
    return Verdict(true.ratio, tuple(problems), tree.depth, tuple(classes_of(tree)))
