"""From a failed verification to a small instance, in a file, on which the same lemma fails."""

from dataclasses import dataclass
from itertools import count
from pathlib import Path

from omapd import InputError, Instance, OmapdError, read_instance, write_instance
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.files import PathLike
from omapd.stopping import TimeLimit, interruptible, keeping_best
from verify.bfnt.audit import audit
from verify.bfnt.statements import LEMMAS
from verify.results import Check, Verification
from verify.shrink import shrink_instance

__all__ = ["Reproduction", "leading_failure", "reproduce", "save_new"]


@dataclass(frozen=True)
class Reproduction:
    """`check` fails on `instance`. `interrupted` says that Ctrl-C cut the shrinking short."""

    instance: Instance
    check: Check
    interrupted: bool = False


def leading_failure(verification: Verification) -> Check:
    """The failure to explain: of the first lemma that the paper states, or else the first of any kind."""
    order = list(LEMMAS)

    def rank(check: Check) -> tuple[bool, int]:
        return check.lemma in ("algorithm-steps", "proof-premises"), order.index(check.lemma)

    return min(verification.failures, key=rank)


@interruptible()
def reproduce(
    instance: Instance,
    algorithm: AlgorithmLike,
    failure: Check,
    *,
    as_bfnt: bool = False,
    time_limit: float | None = 20,
) -> Reproduction:
    """Shrink `instance`, on which `failure` was found, for at most `time_limit` seconds."""
    loaded, limit = load_algorithm(algorithm), TimeLimit(time_limit)
    symbolic = failure.evidence == "z3" or failure.lemma == "proof-premises"
    best = Reproduction(instance, failure)

    def still_fails(candidate: Instance) -> bool:
        nonlocal best
        try:
            found = audit(candidate, loaded, limit, as_bfnt=as_bfnt, symbolic=symbolic)
        except OmapdError:  # the plug-in raised, or the tree left its class: another fault than this one
            return False
        check = next((check for check in found.failures if check.lemma == failure.lemma), None)
        if check:
            best = Reproduction(candidate, check)
        return check is not None

    try:
        shrink_instance(instance, still_fails, limit=limit)
    except KeyboardInterrupt:
        with keeping_best("reproduce"):
            return Reproduction(best.instance, best.check, interrupted=True)
    return best


def save_new(reproduction: Reproduction, folder: PathLike) -> Path:
    """Write the instance under a name that is free. A file that already holds it is used as it is."""
    found, check = reproduction.instance, reproduction.check
    described = Instance(
        found.tree, found.requests, clock=found.clock, name=f"{check.lemma} fails", description=check.detail
    )
    for attempt in count(1):
        path = Path(folder, f"omapd-failure-{check.lemma}{f'-{attempt}' if attempt > 1 else ''}.json")
        if _claim(path):
            try:
                return write_instance(path, described)
            except BaseException:
                path.unlink()
                raise
        if _holds(path, found):
            break
    return path


def _claim(path: Path) -> bool:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be made a folder: {error.strerror}") from None
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    return True


def _holds(path: Path, instance: Instance) -> bool:
    try:
        return path.is_file() and read_instance(path) == instance
    except InputError:
        return False
