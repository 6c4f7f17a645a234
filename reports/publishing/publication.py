"""From the stored witnesses and certificates to every file of the published report."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from omapd import InputError
from omapd.algorithms import BUILT_IN
from omapd.errors import option
from omapd.files import PathLike, write_atomically
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import TimeLimit, interruptible
from omapd.tree_classes import TREE_CLASSES
from reports.pages import PAGE, Report, write_page
from reports.publishing import coverage
from reports.publishing.certificates import read_lower_bounds, tuned_cells
from reports.publishing.evidence import gather
from reports.publishing.published_files import published_files
from reports.publishing.searching import improve
from reports.publishing.store import WITNESSES, Store
from verify.bfnt.ratio.certificate import write_upper_bound


@keeps_old_names
@interruptible()
def publish(
    out: PathLike,
    *,
    search: float | None = None,
    only: Sequence[str] = (),
    seed: int = 0,
    workers: int | None = None,
    pdf: bool = False,
    on_progress: OnProgress = None,
) -> Report:
    """Recheck the evidence in `out`, rerun the proofs and the workloads, and write the report around them.

    Parameters
    ----------
    out : path
        A folder that holds witnesses/, and perhaps lower-bounds/ and upper-bounds/.
    search : float, optional
        First search each cell for this many seconds, and keep what beats the stored evidence.
    only : sequence of str
        Search only the cells whose names match one of these shell-style patterns.
    seed, workers : int
        For the searches.
    pdf : bool
        Also write each figure as PDF.
    on_progress : callable, optional
        Called with a `Progress` before each step.

    Returns
    -------
    Report
        Its `status` is "unknown" if Z3 gave up on a bound.

    Raises
    ------
    InputError
        If there are no witnesses, or a pattern matches no cell.
    OmapdError
        If a witness or a certificate is false. Then no page is written.
    """
    folder = Path(out)
    TimeLimit(search, name="search")
    if only and search is None:
        raise InputError(f"{option('only')} selects the cells to search, so it needs {option('search')}")
    if (folder / "README.md").exists() and not (folder / WITNESSES).is_dir():
        raise InputError(f"{folder}: it has a README.md but no witnesses/, so it is no published report")
    store = Store(folder / WITNESSES, on_progress)
    if search is None:
        _require_witnesses(store)
    tuned = tuned_cells(folder, on_progress)
    cells = list({cell.name: cell for cell in (*tuned, *coverage.CELLS)}.values())
    gains = []
    if search is not None:
        selected = coverage.select(only, [*cells, *coverage.LOWER_BOUND_CELLS])
        gains = improve(store, selected, seconds=search, seed=seed, workers=workers, on_progress=on_progress)
        store.drop_beaten(cells)
        _require_witnesses(store)
    findings = gather(store, tuned, read_lower_bounds(folder, on_progress), on_progress)
    tell(on_progress, "drawing")
    files = published_files(findings, pdf=pdf)
    front = files.pop(PAGE).decode()
    for row in findings.all_rows:
        if row.proof and row.proved is not None:
            write_upper_bound(folder / row.proof_file, row.proof.bound)
    for name, content in files.items():
        write_atomically(folder / name, content)
    _remove_old_cores(folder, files)
    document = {"kind": "published", **findings.to_json()}
    summary = [*gains, f"Rechecked {len(store.witnesses):,} witnesses."]
    if empty := [cell.name for cell in cells if store.best(cell) is None]:
        summary.append(f"{len(empty)} of {len(cells)} cells have no witness, such as {empty[0]}.")
    if findings.undecided:
        summary.append("Z3 gave up on a bound, which is shown as unknown.")
    status = "unknown" if findings.undecided else "holds"
    return Report(write_page(folder, front, document), document, status, tuple(summary))


def _require_witnesses(store: Store) -> None:
    if not store.witnesses:
        raise InputError(
            f"{store.folder}: there are no witnesses; copy reports/published/witnesses from the repository, "
            f"or find some with {option('search')}"
        )


def _remove_old_cores(folder: Path, files: Mapping[str, bytes]) -> None:
    """The pictures of witnesses that are no longer drawn. Only names that `publish` makes are touched."""
    ours = re.compile(rf"({'|'.join(BUILT_IN)})-({'|'.join(TREE_CLASSES)})(-path)?-\d+\.(svg|pdf)")
    for path in folder.glob("figures/cores/*"):
        if ours.fullmatch(path.name) and f"figures/cores/{path.stem}.svg" not in files:
            path.unlink()
