"""Looking for witnesses and lower bounds that beat the stored ones."""

from collections.abc import Iterator, Sequence

from adversaries.bfnt.bracket import bracket
from adversaries.patterns.amplify import measure, strongest
from adversaries.patterns.core import Core
from adversaries.search import search
from omapd import AlgorithmError, Witness
from omapd.progress import OnProgress, tell
from reports.publishing.certificates import improve_lower_bound
from reports.publishing.coverage import ALL_ALGORITHMS, Cell
from reports.publishing.store import Store
from reports.wording import at_least
from reports.worst_case import proved_bound

# A stored core is tried in another cell if that has room for this many rounds, and ranked by a short sample.
_LEAST_ROUNDS, _SAMPLE = 4, 200


def improve(
    store: Store,
    cells: Sequence[Cell],
    *,
    seconds: float,
    seed: int,
    workers: int | None,
    on_progress: OnProgress,
) -> list[str]:
    """Search each cell for `seconds`, storing gains as they come. Returns a line for each gain."""
    gains = []
    for number, cell in enumerate(cells):
        tell(on_progress, f"searching {cell.name}", number, len(cells))
        if cell.algorithm == ALL_ALGORITHMS:
            ratio = improve_lower_bound(store.folder.parent, cell.depth, time_limit=seconds, seed=seed)
            gains += [f"{cell.name}: to {at_least(ratio)}"] if ratio else []
            continue
        before = store.best(cell)
        for witness in _known(store, cell):
            store.offer(cell, witness)
        if seconds:
            _search(store, cell, seconds, seed, workers)
        if (after := store.best(cell)) and after is not before:
            old = at_least(before.witness.ratio) if before else "nothing"
            gains.append(f"{cell.name}: from {old} to {at_least(after.witness.ratio)}")
    return [*gains, f"Improved {len(gains)} of the {len(cells)} cells searched."]


def _known(store: Store, cell: Cell) -> Iterator[Witness]:
    """What needs no search: the witness of the Z3 bound, and the best core stored for any algorithm."""
    if proved_bound(*cell[:3]):
        yield bracket(
            cell.depth, algorithm=cell.algorithm, trees=cell.trees, max_requests=cell.requests
        ).witness
    cores = [
        core
        for _, stored in sorted(store.witnesses.items())
        if isinstance(core := stored.compact.pattern, Core)
        and core.tree.depth == cell.depth
        and cell.admits(cell.algorithm, stored.witness.instance.tree)
        and _LEAST_ROUNDS * (len(core.requests) + len(core.standing)) <= cell.requests
    ]
    if cores:
        best = max(
            cores, key=lambda core: measure(core, cell.algorithm, _SAMPLE).best_size(cell.requests).ratio
        )
        yield strongest(best, cell.algorithm, max_requests=cell.requests)


def _search(store: Store, cell: Cell, seconds: float, seed: int, workers: int | None) -> None:
    """It starts from the cell's best witness."""
    best = store.best(cell)
    found = search(
        cell.algorithm,
        depth=cell.depth,
        trees=cell.trees,
        time_limit=seconds,
        seed=seed,
        workers=workers,
        start=store.folder / f"{best.name}.json" if best else None,
        max_requests=cell.requests,
    )
    if found.best and (best is None or found.best.ratio > best.witness.ratio):
        store.offer(cell, found.best.expand())
    if found.failure:
        raise AlgorithmError(f"{cell.name}: {found.failure.message}")
