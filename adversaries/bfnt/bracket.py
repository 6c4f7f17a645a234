"""The competitive ratio of `bfnt`, from above by Z3 and from below by a witness."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from adversaries.bfnt.worst_path import one_chain, replay_staircase, staircase
from adversaries.bfnt.worst_transmission import (
    ReplayedCost,
    amplified,
    control_plans,
    core_of,
    plan_for_replay,
    plan_for_witness,
    replay,
)
from adversaries.patterns.amplify import MAX_REQUESTS
from adversaries.patterns.compact import write_compact
from adversaries.patterns.core import Core
from omapd import InputError, Witness, write_witness
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.errors import option
from omapd.exact import Number
from omapd.files import PathLike
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import interruptible
from verify.bfnt.ratio.certificate import write_upper_bound
from verify.bfnt.ratio.hypotheses import PAPER, Constants
from verify.bfnt.ratio.paths import one_chain_ratio, staircase_ratio
from verify.bfnt.ratio.upper_bound import NUDGE, Bound, prove_bound, write_smt2

# The share by which a cost stays under a threshold. In a witness it loses less than the finite size does.
_WITNESS_SHORTFALL = Fraction(1, 100_000)
_REPLAY_SHORTFALL = NUDGE / 10
# A shallower witness counts too. Every transmission lists its nodes, so a deep one makes a huge file.
_DEEPEST_WITNESS = 64


@keeps_old_names
@dataclass(frozen=True, repr=False)
class Bracket(Summarised):
    """`lower` ≤ `limit` ≤ the competitive ratio ≤ `upper`.

    `lower` is the ratio of `witness`, which amplifies `core`. `limit` is what witnesses tend to as they grow,
    from the worst case that was `replayed`. It is None for other algorithms than `bfnt` and `bfnt-shared`.
    The paths are those of the files that were written.
    """

    bound: Bound
    replayed: ReplayedCost | None
    core: Core
    witness: Witness
    witness_path: Path | None = None
    compact_path: Path | None = None
    certificate_path: Path | None = None
    smt2_paths: tuple[Path, ...] = ()

    @property
    def upper(self) -> Number | None:
        """None if Z3 proved no bound, or if a replay contradicts the proof; `reason` says which."""
        return None if self.refuted else self.bound.upper

    @property
    def lower(self) -> Number:
        return self.witness.ratio

    @property
    def limit(self) -> Number | None:
        return self.replayed.limit if self.replayed and self.replayed.as_planned else None

    @property
    def exact(self) -> bool:
        """Whether `upper` is the competitive ratio itself."""
        return self.upper is not None and self.limit == self.upper

    @property
    def refuted(self) -> bool:
        """Whether a replay shows that the algorithm's code is not what the proof describes."""
        return not all(self._replay_checks().values())

    @property
    def reason(self) -> str | None:
        """Why there is no upper bound."""
        if self.refuted:
            return f"a replay contradicts the proof: {self.bound.algorithm} does not run Algorithm 1"
        return self.bound.reason

    @property
    def checks(self) -> list[Mapping[str, str | None]]:
        """Z3's steps, and then the exact replays."""
        return self.bound.checks + [
            {"lemma": name, "transmission": None, "evidence": "exact", "status": "holds" if held else "fails"}
            for name, held in self._replay_checks().items()
        ]

    def _replay_checks(self) -> dict[str, bool]:
        if self.replayed is None:
            return {}
        (cost, limit, as_planned), upper = self.replayed, self.bound.upper
        found = {"replays-as-planned": as_planned}
        if upper is not None:
            found["replays-within-bound"] = max(self.lower, limit) <= upper
            if limit == upper:
                found["smaller-constant-exceeded"] = cost > upper * (1 - NUDGE)
        return found

    def _summary(self) -> Iterable[tuple[str, object]]:
        claim = [(name, getattr(self.bound, name)) for name in ("algorithm", "trees", "depth")]
        return claim + [(name, getattr(self, name)) for name in ("lower", "upper", "exact", "reason")]


@interruptible()
def bracket(
    depth: int,
    *,
    algorithm: AlgorithmLike = "bfnt",
    trees: str = "general",
    max_requests: int = MAX_REQUESTS,
    time_limit: float | None = 60,
    out: PathLike | None = None,
    smt2: PathLike | None = None,
    on_progress: OnProgress = None,
) -> Bracket:
    """Bound an algorithm's competitive ratio from both sides, on a class of trees up to a depth.

    The arguments are those of `omapd.bound`. An algorithm outside the proof gets only a witness.
    """
    if type(max_requests) is not int or max_requests < 1:
        raise InputError(f"{option('max_requests', max_requests)}: expected a whole number, 1 or more")
    for folder in map(Path, filter(None, [out, smt2])):
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder}: cannot be written to: it is not a folder")
    loaded = load_algorithm(algorithm)
    bound = prove_bound(depth, algorithm=loaded, trees=trees, time_limit=time_limit, on_progress=on_progress)
    tell(on_progress, "replaying a witness")
    depth, constants = min(depth, _DEEPEST_WITNESS), Constants.of(loaded, trees)
    core = _worst_core(*_within_class(loaded, depth, trees), constants or PAPER, max_requests)
    replayed = _replay(depth, trees, constants, loaded) if constants else None
    found = Bracket(bound, replayed, core, amplified(core, loaded, max_requests))
    if smt2 is not None:
        found = replace(found, smt2_paths=tuple(write_smt2(bound, smt2)))
    return found if out is None else _written(found, Path(out))


def _within_class(algorithm: LoadedAlgorithm, depth: int, trees: str) -> tuple[int, str]:
    """The depth and class of the witness, for a built-in that takes only some trees."""
    takes = algorithm.built_in.trees if algorithm.built_in else "any tree"
    if takes == "paths":
        return 0 if trees == "decreasing" else depth, "path"  # no worst path of bfnt is 3-decreasing
    return min(depth, 1) if takes == "depth 1" else depth, trees


def _staircase_is_worse(depth: int, separation: Fraction) -> bool:
    return depth == 0 or staircase_ratio(depth, separation) >= one_chain_ratio(depth, separation)


def _worst_core(depth: int, trees: str, constants: Constants, max_requests: int) -> Core:
    if trees != "path":
        chains = trees == "general"
        plan = plan_for_witness(depth, chains=chains, max_requests=max_requests, constants=constants)
        return core_of(plan, _WITNESS_SHORTFALL)
    # A round of the one chain takes two requests, and its leaf holds one more.
    if _staircase_is_worse(depth, constants.separation) or max_requests < 3:
        return staircase(min(depth, max_requests - 1), 1, _WITNESS_SHORTFALL, constants.separation)
    return core_of(one_chain(depth, constants.separation), _WITNESS_SHORTFALL)


def _replay(depth: int, trees: str, constants: Constants, algorithm: LoadedAlgorithm) -> ReplayedCost:
    """The replay of the worst case. It is as planned only if the control plans are too."""
    shortfall, separation = _REPLAY_SHORTFALL, constants.separation
    if trees != "path":
        plan = plan_for_replay(depth, chains=trees == "general", constants=constants)
        worst = replay(plan, shortfall, algorithm)
    elif _staircase_is_worse(depth, separation):
        worst = replay_staircase(depth, shortfall, separation, algorithm)
    else:
        worst = replay(one_chain(depth, separation), shortfall, algorithm)
    controls = [replay(plan, shortfall, algorithm) for plan in control_plans(constants, shortfall)]
    return worst._replace(as_planned=all(each.as_planned for each in [worst, *controls]))


def _written(found: Bracket, folder: Path) -> Bracket:
    bound = found.bound
    # Only the paper's algorithm goes unnamed, so that several algorithms can share a folder.
    name = re.sub(r"[^\w]+", "-", bound.algorithm.replace("=", "").replace("/", "_"))[-100:].strip("-_")
    stem = f"{bound.trees}-{bound.depth}" if name == "bfnt" else f"{name}-{bound.trees}-{bound.depth}"
    if found.upper is not None:
        found = replace(found, certificate_path=write_upper_bound(folder / f"{stem}-certificate.json", bound))
    return replace(
        found,
        witness_path=write_witness(folder / f"{stem}-witness.json", found.witness),
        compact_path=write_compact(folder / f"{stem}-compact.json", found.witness),
    )
