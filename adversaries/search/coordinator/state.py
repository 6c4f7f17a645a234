"""All that a search knows, and its stored form."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, NamedTuple

from adversaries.patterns.compact import Compact
from adversaries.search.annealing.candidate import AnyCandidate, candidate_from_json
from adversaries.search.annealing.probe import Profile
from adversaries.search.jobs import Failure, Niche
from adversaries.search.refutation.approach import Approach
from adversaries.search.space import Space
from omapd import InputError
from omapd.algorithms import LoadedAlgorithm
from omapd.exact import Number, exact, to_text
from omapd.files import JsonNumber, check_format
from omapd.formats import instance_from_json, instance_to_json, tree_to_json

FORMAT, VERSION = "omapd-search", 2
# A search with no other keys in its identity is stored as version 1, which earlier releases read too.
_FIRST_KEYS = {"algorithm", "code", "depth", "trees", "seed", "max_requests"}


def identity(space: Space, seed: int, invariants: Sequence[str] = ()) -> dict[str, Any]:
    """What makes two runs the same search. A plug-in is known by its class and its file's text, not its path.

    That keeps another plug-in from replacing the witnesses. An invariant and its algorithm are meant to be
    edited until the one holds of the other, so a search for a counterexample goes by names alone.
    """
    file = space.algorithm.file
    extras = {
        "tree": space.tree and tree_to_json(space.tree),
        "window": space.window and [to_text(length) for length in space.window],
        "time_unit": space.clock and space.clock.unit,
        "invariants": sorted(invariants),
    }
    return {
        "algorithm": short_name(space.algorithm),
        **{key: value for key, value in extras.items() if value},
        "code": hashlib.sha256(file.source).hexdigest() if file and not invariants else None,
        "depth": space.depth,
        "trees": space.trees,
        "seed": seed,
        "max_requests": space.max_requests,
    }


def short_name(algorithm: LoadedAlgorithm) -> str:
    """Its name and parameters, without the path of its file."""
    return algorithm.name.removeprefix(f"{algorithm.file.path}:") if algorithm.file else algorithm.name


class GrowthPoint(NamedTuple):
    """The best pattern at one size. Earlier checkpoints lack `rounds` and `copies`."""

    requests: int
    ratio: Number
    rounds: int = 0
    copies: int = 0


@dataclass
class Elite:
    """A good candidate. `rating` is the ratio expected of it, or once `amplified`, the ratio it gave.

    In a search for a counterexample, `rating` is its score for the objective that `goal` names.
    """

    niche: Niche
    candidate: AnyCandidate
    rating: float
    amplified: bool = False
    goal: str = ""
    tries: int = 0  # explorations that started from it, or from one as good

    def to_json(self) -> dict[str, Any]:
        candidate = self.candidate.to_json()
        return {
            "lane": list(self.niche),
            "rating": self.rating,
            "amplified": self.amplified,
            "goal": self.goal,
            "tries": self.tries,
            "genome": candidate,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Elite":
        candidate = candidate_from_json(stored["genome"])
        return cls(
            Niche(*stored["lane"]),
            candidate,
            _real(stored["rating"]),
            bool(stored["amplified"]),
            stored.get("goal", ""),
            stored.get("tries", 0),
        )


@dataclass
class State:
    """`fingerprint` is a hash of the users' code that gave these figures."""

    identity: dict[str, Any]
    name: str
    fingerprint: str = ""
    tasks: int = 0
    evaluations: int = 0
    seconds: float = 0.0
    stopped: str = "running"
    profile: Profile | None = None
    ratios: list[float] = field(default_factory=list)
    effort: dict[str, int] = field(default_factory=dict)  # evaluations by style
    elites: list[Elite] = field(default_factory=list)
    best: Compact | None = None
    best_requests: int = 0
    source: Elite | None = None  # what `best` was amplified from
    limit: Number | None = None
    growth: list[GrowthPoint] = field(default_factory=list)
    shrunk: Compact | None = None
    shrunk_for: float = 0.0
    closest: dict[str, Approach] = field(default_factory=dict)  # by invariant
    failure: Failure | None = None
    failures: int = 0

    @property
    def ratio(self) -> Number:
        return self.best.ratio if self.best else 0

    @property
    def refuted(self) -> Approach | None:
        failed = (approach for approach in self.closest.values() if not approach.holds)
        return max(failed, key=lambda approach: approach.rank, default=None)

    def to_json(self) -> dict[str, Any]:
        profile, failure = self.profile, self.failure
        stored = {
            "format": FORMAT,
            "version": 1 if self.identity.keys() == _FIRST_KEYS else VERSION,
            "search": self.identity | {"seed": to_text(self.identity["seed"])},
            **{key: getattr(self, key) for key in _PLAIN},
            "profile": profile and vars(profile) | {"ratios": [to_text(ratio) for ratio in profile.ratios]},
            "failure": failure
            and vars(failure) | {"instance": failure.instance and instance_to_json(failure.instance)},
            "limit": None if self.limit is None else to_text(self.limit),
            "growth": [[requests, to_text(ratio)] for requests, ratio, *_ in self.growth],
            "growth_sizes": [list(point[2:]) for point in self.growth],
            "fingerprint": self.fingerprint,
            "closest": [approach.to_json() for approach in self.closest.values()],
            "best": self.best and self.best.to_json(),
            "shrunk": self.shrunk and self.shrunk.to_json(),
            "source": self.source and self.source.to_json(),
            "elites": [elite.to_json() for elite in self.elites],
        }
        return stored | {"checksum": _checksum(stored)}

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "State":
        check_format(stored, FORMAT, VERSION)
        if stored.get("checksum") != _checksum(stored):
            raise InputError("the checkpoint is damaged: it does not match its checksum")
        profile, failure = stored["profile"], stored["failure"]
        if profile:
            profile = Profile(**profile | {"ratios": tuple(map(exact, profile["ratios"]))})
        if failure:
            failure = Failure(
                **failure | {"instance": failure["instance"] and instance_from_json(failure["instance"])}
            )
        return cls(
            identity=stored["search"] | {"seed": exact(stored["search"]["seed"])},
            **{key: read(stored[key]) for key, read in _PLAIN.items()},
            profile=profile,
            failure=failure,
            limit=None if stored["limit"] is None else exact(stored["limit"]),
            growth=[
                GrowthPoint(requests, exact(ratio), *(size or ()))
                for (requests, ratio), size in zip_longest(stored["growth"], stored.get("growth_sizes", ()))
            ],
            fingerprint=stored.get("fingerprint", ""),
            closest={each["invariant"]: Approach.from_json(each) for each in stored.get("closest", ())},
            best=stored["best"] and Compact.from_json(stored["best"]),
            shrunk=stored["shrunk"] and Compact.from_json(stored["shrunk"]),
            source=stored["source"] and Elite.from_json(stored["source"]),
            elites=[Elite.from_json(elite) for elite in stored["elites"]],
        )


def _checksum(stored: dict[str, Any]) -> str:
    """Of the values, not the bytes: another line ending is no damage."""
    values = {key: value for key, value in stored.items() if key != "checksum"}
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=_real).encode()).hexdigest()


def _real(value: Any) -> float:
    return float(value.text if isinstance(value, JsonNumber) else value)


_PLAIN: dict[str, Any] = {
    "name": str,
    "tasks": int,
    "evaluations": int,
    "seconds": _real,
    "stopped": str,
    "ratios": lambda ratios: [_real(ratio) for ratio in ratios],
    "effort": lambda effort: {style: int(count) for style, count in effort.items()},
    "best_requests": int,
    "shrunk_for": _real,
    "failures": int,
}
