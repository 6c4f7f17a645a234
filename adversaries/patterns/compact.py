"""Compact witnesses: the pattern and its amplification, in place of the requests that they make."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from adversaries.patterns.amplify import amplify
from adversaries.patterns.core import Core
from adversaries.patterns.phases import Phases
from omapd import InfeasibleError, InputError, ScheduleError, Witness
from omapd.algorithms import AlgorithmLike
from omapd.errors import quote
from omapd.exact import Number, to_text
from omapd.files import PathLike, check_format, located, member, read_json, write_json
from omapd.formats import number_member
from omapd.notebook import Summarised
from verify.checkers.witness import Verdict, compare_figures, named_algorithm

__all__ = ["COMPACT_FORMAT", "Compact", "check_compact", "read_compact", "write_compact"]

# Version 2 adds a core's period. A file without one is written as version 1, which any release reads.
COMPACT_FORMAT, _VERSION = "omapd-compact-witness", 2


@dataclass(frozen=True, repr=False)
class Compact(Summarised):
    """A witness's figures, and how to make it again. For `Phases`, `rounds` counts the phases."""

    algorithm: str
    pattern: Core | Phases
    rounds: int
    copies: int
    algorithm_cost: Number
    offline_cost: Number
    ratio: Number

    @classmethod
    def of(cls, witness: Witness) -> "Compact":
        """The compact form of a witness from `amplify`, `strongest`, `Phases.run` or the search."""
        with located("origin"):
            recipe = _recipe(dict(witness.origin))
        return cls(witness.algorithm, *recipe, witness.algorithm_cost, witness.offline_cost, witness.ratio)

    def expand(self, algorithm: AlgorithmLike | None = None) -> Witness:
        """Run the pattern again. The witness has the replay's figures, whatever is stated here."""
        loaded = named_algorithm(self.algorithm) if algorithm is None else algorithm
        if isinstance(self.pattern, Phases):
            return self.pattern.run(loaded, phases=self.rounds)
        return amplify(self.pattern, loaded, rounds=self.rounds, copies=self.copies)

    def _summary(self) -> Iterable[tuple[str, object]]:
        names = "algorithm", "ratio", "algorithm_cost", "offline_cost", "rounds", "copies"
        return *((name, getattr(self, name)) for name in names), ("nodes", len(self.pattern.tree.nodes))

    def to_json(self) -> dict[str, Any]:
        if isinstance(self.pattern, Phases):
            origin = {"kind": "phases", "phases": self.rounds, **self.pattern.to_json()}
        else:
            origin = {
                "kind": "core",
                "rounds": self.rounds,
                "copies": self.copies,
                "core": self.pattern.to_json(),
            }
        return {
            "format": COMPACT_FORMAT,
            "version": _VERSION if isinstance(self.pattern, Core) and self.pattern.period else 1,
            "algorithm": self.algorithm,
            "algorithm_cost": to_text(self.algorithm_cost),
            "offline_cost": to_text(self.offline_cost),
            "ratio": to_text(self.ratio),
            "origin": origin,
        }

    @classmethod
    def from_json(cls, document: Mapping[str, Any]) -> "Compact":
        check_format(document, COMPACT_FORMAT, _VERSION)
        origin = member(document, "origin", dict)
        with located("origin"):
            pattern, rounds, copies = _recipe(origin)
        paid, offline, ratio = (
            number_member(document, key) for key in ("algorithm_cost", "offline_cost", "ratio")
        )
        return cls(member(document, "algorithm", str), pattern, rounds, copies, paid, offline, ratio)


def _recipe(origin: dict[str, Any]) -> tuple[Core | Phases, int, int]:
    kind = member(origin, "kind", str)
    if kind == "phases":
        return Phases.from_json(origin), member(origin, "phases", int), 1
    if kind != "core":
        raise InputError(f"kind: expected 'core' or 'phases', found {quote(kind)}")
    stored = member(origin, "core", dict)
    with located("core"):
        core = Core.from_json(stored)
    return core, member(origin, "rounds", int), member(origin, "copies", int)


def read_compact(path: PathLike) -> Compact:
    document = read_json(path)
    with located(path):
        return Compact.from_json(document)


def write_compact(path: PathLike, witness: Witness | Compact) -> Path:
    return write_json(path, (Compact.of(witness) if isinstance(witness, Witness) else witness).to_json())


def check_compact(compact: Compact, algorithm: AlgorithmLike | None = None) -> Verdict:
    """Expand it, which ends in the witness checker's replay, and compare the stated figures."""
    try:
        return compare_figures(compact, compact.expand(algorithm))
    except (ScheduleError, InfeasibleError) as error:
        return Verdict(None, (str(error),))
