"""The folder of compact witnesses behind the published figures. Nothing is read from it unchecked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from adversaries.patterns.compact import Compact, read_compact, write_compact
from omapd import InputError, Witness
from omapd.progress import OnProgress, tell
from omapd.tree_classes import classes_of
from reports.publishing.coverage import Cell, stem
from reports.worst_case import expanded

WITNESSES = "witnesses"


@dataclass(frozen=True)
class Stored:
    """A compact witness, and the witness that it has expanded to."""

    compact: Compact
    witness: Witness

    @property
    def trees(self) -> str:
        """The narrowest class that the tree is in."""
        return "-".join(classes_of(self.witness.instance.tree)[1:]) or "general"

    @property
    def file(self) -> str:
        """Its path in the report's folder."""
        return f"{WITNESSES}/{self.name}.json"

    @property
    def name(self) -> str:
        """Witnesses of one name count for the same cells, so a stronger one can always replace a weaker."""
        return stem(self.witness.algorithm, self.trees, self.witness.instance.tree.depth)


def read_stored(path: Path) -> Stored:
    """Expand and replay one file. Raises unless its figures and its name are true."""
    compact = read_compact(path)
    stored = Stored(compact, expanded(compact, path))
    if path.stem != stored.name:
        raise InputError(
            f"{path}: by its algorithm and its tree, this witness must be named {stored.name}.json"
        )
    return stored


class Store:
    """The witnesses in one folder, by name."""

    def __init__(self, folder: Path, on_progress: OnProgress = None) -> None:
        self.folder = folder
        self.witnesses: dict[str, Stored] = {}
        for path in sorted(folder.glob("*.json")):
            tell(on_progress, f"rechecking {path.name}")
            self.witnesses[path.stem] = read_stored(path)

    def best(self, cell: Cell) -> Stored | None:
        fitting = [
            stored
            for _, stored in sorted(self.witnesses.items())
            if cell.admits(stored.witness.algorithm, stored.witness.instance.tree)
        ]
        return max(fitting, key=lambda stored: stored.witness.ratio, default=None)

    def offer(self, cell: Cell, witness: Witness) -> bool:
        """Keep a freshly replayed witness if it beats the cell's best."""
        best = self.best(cell)
        if not cell.admits(witness.algorithm, witness.instance.tree) or (
            best and witness.ratio <= best.witness.ratio
        ):
            return False
        stored = Stored(Compact.of(witness), witness)
        path = self.folder / f"{stored.name}.json"
        # Another run may have stored a stronger one since this run read the folder.
        if path.exists() and read_compact(path).ratio >= witness.ratio:
            self.witnesses[stored.name] = read_stored(path)
            return False
        write_compact(path, stored.compact)
        self.witnesses[stored.name] = stored
        return True

    def drop_beaten(self, cells: Sequence[Cell]) -> None:
        """Delete each witness that counts for some of `cells` and is the best in none."""
        best = {stored.name for stored in map(self.best, cells) if stored}
        for name, stored in list(self.witnesses.items()):
            path = self.folder / f"{name}.json"
            counts = any(
                cell.admits(stored.witness.algorithm, stored.witness.instance.tree) for cell in cells
            )
            if counts and name not in best:
                del self.witnesses[name]
                if path.exists() and read_compact(path).ratio == stored.witness.ratio:
                    path.unlink()
