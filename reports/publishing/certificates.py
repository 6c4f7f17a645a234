"""The certificates behind the published bounds: from below for all algorithms, from above for `bfnt`."""

from pathlib import Path
from typing import NamedTuple

from adversaries.lower_bounds import bound_all_algorithms
from omapd import InputError, Tree
from omapd.algorithms import load_built_in
from omapd.exact import Number
from omapd.files import located, member, read_json, write_json
from omapd.progress import OnProgress, tell
from reports.publishing.coverage import DEPTHS, Cell, tuned_cell
from reports.worst_case import RefutedError
from verify.bfnt.ratio.certificate import write_upper_bound
from verify.bfnt.ratio.tuning import best_parameters
from verify.checkers.lower_bound import check_lower_bound, read_lower_bound

LOWER_BOUNDS, UPPER_BOUNDS = "lower-bounds", "upper-bounds"


class StoredLowerBound(NamedTuple):
    """A checked certificate. `file` is its path in the report's folder."""

    file: str
    ratio: Number
    tree: Tree
    order: tuple[str, ...]


def read_lower_bounds(folder: Path, on_progress: OnProgress = None) -> dict[int, StoredLowerBound]:
    """The best certificate for each depth that has one. That of a shallower tree counts too."""
    found: dict[int, StoredLowerBound] = {}
    best = None
    for depth in DEPTHS["general"]:
        tell(on_progress, f"rechecking the lower bound for depth {depth}")
        own = _read_lower_bound(folder, depth)
        if own and (best is None or own.ratio > best.ratio):
            best = own
        if best:
            found[depth] = best
    return found


def _read_lower_bound(folder: Path, depth: int) -> StoredLowerBound | None:
    file = f"{LOWER_BOUNDS}/depth-{depth}.json"
    if not (path := folder / file).exists():
        return None
    document = read_json(path)
    with located(path):
        verdict = check_lower_bound(document)
        tree, order, _ = read_lower_bound(document)
        if tree.depth > depth:
            raise InputError(f"its tree has depth {tree.depth}")
    if not verdict.ok:
        raise RefutedError(path, verdict.problems)
    return StoredLowerBound(file, verdict.ratio, tree, order)


def improve_lower_bound(folder: Path, depth: int, *, time_limit: float, seed: int) -> Number | None:
    """Search, and store the certificate if it beats the one there. Returns its ratio in that case."""
    stored = _read_lower_bound(folder, depth)
    found = bound_all_algorithms(depth, time_limit=time_limit, seed=seed)
    if stored and found.lower <= stored.ratio:
        return None
    write_json(folder / LOWER_BOUNDS / f"depth-{depth}.json", found.phases.to_certificate())
    return found.lower


def tuned_file(depth: int) -> str:
    return f"{UPPER_BOUNDS}/tuned-general-{depth}.json"


def tuned_cells(folder: Path, on_progress: OnProgress) -> list[Cell]:
    """For each depth, the variant of `bfnt` that its certificate names. A missing one is tuned first."""
    cells = []
    for depth in DEPTHS["general"]:
        if not (path := folder / tuned_file(depth)).exists():
            tell(on_progress, f"choosing the separation and the budget for depth {depth}")
            write_upper_bound(path, best_parameters(depth))
        document = read_json(path)
        with located(path):
            cells.append(tuned_cell(load_built_in(member(document, "algorithm", str)).name, depth))
    return cells
