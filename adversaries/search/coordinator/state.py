"""All that a search knows, and its stored form."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from adversaries.patterns.compact import Compact
from adversaries.search.annealing.candidate import Candidate
from adversaries.search.annealing.probe import Profile
from adversaries.search.jobs import Failure, Niche
from adversaries.search.space import Space
from omapd import InputError
from omapd.exact import Number, exact, to_text
from omapd.files import JsonNumber, check_format
from omapd.formats import instance_from_json, instance_to_json

FORMAT, VERSION = "omapd-search", 1


def identity(space: Space, seed: int) -> dict[str, Any]:
    """What makes two runs the same search. A plug-in is known by its class and code, not its path."""
    algorithm = space.algorithm
    source = algorithm.source
    return {
        "algorithm": algorithm.name if source is None else algorithm.name.rpartition(":")[2],
        "code": None if source is None else hashlib.sha256(source).hexdigest(),
        "depth": space.depth,
        "trees": space.trees,
        "seed": seed,
        "max_requests": space.max_requests,
    }


class GrowthPoint(NamedTuple):
    """The best pattern at one size. Checkpoints of version 1 lack `rounds` and `copies`."""

    requests: int
    ratio: Number
    rounds: int = 0
    copies: int = 0


@dataclass
class Elite:
    """A good genome. `rating` is the ratio expected of it, or once `amplified`, the ratio it gave."""

    niche: Niche
    candidate: Candidate
    rating: float
    amplified: bool = False

    def to_json(self) -> dict[str, Any]:
        candidate = self.candidate.to_json()
        return {
            "lane": list(self.niche),
            "rating": self.rating,
            "amplified": self.amplified,
            "genome": candidate,
        }

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "Elite":
        candidate = Candidate.from_json(stored["genome"])
        return cls(Niche(*stored["lane"]), candidate, _real(stored["rating"]), bool(stored["amplified"]))


@dataclass
class State:
    identity: dict[str, Any]
    name: str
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
    best_digest: str = ""
    source: Elite | None = None  # what `best` was amplified from
    limit: Number | None = None
    growth: list[tuple[int, Number]] = field(default_factory=list)
    shrunk: Compact | None = None
    shrunk_for: float = 0.0
    failure: Failure | None = None
    failures: int = 0

    @property
    def ratio(self) -> Number:
        return self.best.ratio if self.best else 0

    def to_json(self) -> dict[str, Any]:
        profile, failure = self.profile, self.failure
        stored = {
            "format": FORMAT,
            "version": VERSION,
            "search": self.identity | {"seed": to_text(self.identity["seed"])},
            **{key: getattr(self, key) for key in _PLAIN},
            "profile": profile and vars(profile) | {"ratios": [to_text(ratio) for ratio in profile.ratios]},
            "failure": failure
            and vars(failure) | {"instance": failure.instance and instance_to_json(failure.instance)},
            "limit": None if self.limit is None else to_text(self.limit),
            "growth": [[requests, to_text(ratio)] for requests, ratio, *_ in self.growth],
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
            growth=[(requests, exact(ratio)) for requests, ratio in stored["growth"]],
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
    "best_digest": str,
    "shrunk_for": _real,
    "failures": int,
}
