"""Several algorithms' worst ratios on one instance's tree, within one time limit."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omapd import AlgorithmError, InfeasibleError, InputError, Instance, write_witness
from omapd.algorithms import LoadedAlgorithm, load_built_in
from omapd.exact import Number, display, to_text
from omapd.files import PathLike
from omapd.offline import Solution
from omapd.progress import OnProgress, tell
from omapd.stopping import TimeLimit
from reports.wording import at_least, optional_text
from verify.checkers.witness import make_witness

# Seconds for one algorithm that can only be searched: `search --tree` is tuned to be near its best by then.
_LONGEST_SEARCH = 20.0


@dataclass(frozen=True)
class TreeRatio:
    """An algorithm's worst ratio on one tree.

    Attributes
    ----------
    lower : number or None
        The ratio of a witness. None if the algorithm failed on other requests, or the tree costs nothing.
    exact : number or None
        The ratio itself, over all requests, on the assumption that the algorithm is `order_only`.
    unbounded : bool
        Whether the ratio is shown to have no bound.
    reason : str or None
        Why there is no exact ratio.
    witness_path, certificate_path : Path or None
        The files that `omapd check` takes, if a folder was given.
    """

    lower: Number | None = None
    exact: Number | None = None
    unbounded: bool = False
    reason: str | None = None
    witness_path: Path | None = None
    certificate_path: Path | None = None

    @property
    def evidence(self) -> str:
        if self.unbounded or self.exact is not None:
            return "exact"
        return "none" if self.lower is None else "witnessed"

    @property
    def text(self) -> str:
        if self.unbounded:
            return "unbounded"
        if self.exact is not None:
            return f"{display(self.exact, 4)} exact"
        return "none" if self.lower is None else f"≥ {at_least(self.lower)} witnessed"

    def to_json(self) -> dict[str, Any]:
        return {
            "evidence": self.evidence,
            "ratio": None if self.unbounded else optional_text(self.exact or self.lower),
            "lower": optional_text(self.lower),
            "upper": optional_text(self.exact),
            "unbounded": self.unbounded,
            "reason": self.reason,
            "witness": self.witness_path and str(self.witness_path),
            "certificate": self.certificate_path and str(self.certificate_path),
        }


def tree_ratios(
    optimum: Solution,
    algorithms: Mapping[str, LoadedAlgorithm],
    ratios: Mapping[str, Number],
    time_limit: float | None,
    out: PathLike | None,
    on_progress: OnProgress,
) -> dict[str, TreeRatio]:
    """Each gets an equal share of the time that is left. Exact ratios are often quick, so they come first.

    `ratios` are the algorithms' own against `optimum`, which makes its instance a witness too.
    """
    from adversaries.games import bound_tree

    limit, found = TimeLimit(time_limit), dict[str, TreeRatio]()
    instance, folders = optimum.instance, set[str]()
    for name, algorithm in sorted(algorithms.items(), key=lambda pair: not pair[1].order_only):
        tell(on_progress, f"the worst case of {name}", len(found), len(algorithms))
        seconds = None if time_limit is None else limit.left / (len(algorithms) - len(found))
        if seconds and not algorithm.order_only:
            seconds = min(seconds, _LONGEST_SEARCH)
        folder = re.sub(r"[^a-z0-9]+", "-", name.lower())[-60:].strip("-") or "algorithm"
        folder += f"-{len(found)}" * (folder in folders)
        folders.add(folder)
        plain, own = _without_units(algorithm, instance), ratios.get(name, 0)
        try:
            bound = bound_tree(
                plain, instance.tree, time_limit=seconds, out=None if out is None else Path(out, folder)
            )
        except (AlgorithmError, InfeasibleError, InputError) as error:
            found[name] = TreeRatio(reason=str(error))
            continue
        lower = max(bound.lower, own)
        if own > bound.lower and bound.witness_path:
            write_witness(bound.witness_path, make_witness(instance, optimum.transmissions, plain))
        if bound.upper is not None and own > bound.upper:
            reason = f"this instance exceeds the ratio of the game, so {name} is not order_only"
            found[name] = TreeRatio(lower, reason=reason, witness_path=bound.witness_path)
        else:
            paths = bound.witness_path, bound.certificate_path
            found[name] = TreeRatio(lower, bound.upper, bound.unbounded, bound.reason, *paths)
    return found


def _without_units(algorithm: LoadedAlgorithm, instance: Instance) -> LoadedAlgorithm:
    """A witness has no clock, so a period such as 4h becomes a number in the instance's unit."""
    counted = algorithm.with_clock(instance.clock)
    if counted is algorithm or not counted.built_in:
        return algorithm
    settings = ",".join(f"{key}={to_text(value)}" for key, value in counted.parameters.items())
    return load_built_in(f"{counted.built_in.name}:{settings}")
