"""Looking for witnesses that beat the stored ones."""

from collections.abc import Callable, Iterator, Sequence

from adversaries.bfnt.bracket import bracket
from adversaries.patterns.amplify import measure, strongest
from adversaries.patterns.core import Core
from adversaries.search import search
from omapd import AlgorithmError, Witness
from reports.publishing.coverage import Cell
from reports.publishing.store import Store
from reports.wording import at_least


def improve(
    store: Store,
    cells: Sequence[Cell],
    *,
    seconds: float,
    seed: int,
    workers: int | None,
    say: Callable[[str], None],
) -> list[str]:
    """Search each cell for `seconds`, storing gains as they come. Returns a line for each gain."""
    gains = []
    for number, cell in enumerate(cells, 1):
        say(f"searching {cell.name} ({number} of {len(cells)})")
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
    if cell.algorithm == "bfnt" and cell.trees != "path":
        yield bracket(cell.depth, trees=cell.trees, max_requests=cell.requests).witness
    cores = [
        core
        for _, stored in sorted(store.witnesses.items())
        if isinstance(core := stored.compact.pattern, Core)
        and core.tree.depth == cell.depth
        and cell.admits(cell.algorithm, stored.witness.instance.tree)
        and 4 * (len(core.requests) + len(core.standing)) <= cell.requests
    ]
    if cores:
        best = max(cores, key=lambda core: measure(core, cell.algorithm, 200).best_size(cell.requests).ratio)
        yield strongest(best, cell.algorithm, max_requests=cell.requests)


def _search(store: Store, cell: Cell, seconds: float, seed: int, workers: int | None) -> None:
    found = search(
        cell.algorithm,
        depth=cell.depth,
        trees=cell.trees,
        time=seconds,
        seed=seed,
        workers=workers,
        max_requests=cell.requests,
    )
    best = store.best(cell)
    if found.best and (best is None or found.best.ratio > best.witness.ratio):
        store.offer(cell, found.best.expand())
    if found.stopped == "interrupted":
        raise KeyboardInterrupt
    if found.failure:
        raise AlgorithmError(f"{cell.name}: {found.failure.message}")
