"""A user's instance or witness as the place where a search starts."""

from adversaries.patterns.compact import COMPACT_FORMAT, Compact
from adversaries.patterns.core import Core
from adversaries.search.space import Space
from omapd import InputError, Instance, ScheduleError, Transmission, check_schedule
from omapd.files import PathLike, located, read_json
from omapd.formats import WITNESS_FORMAT, instance_from_json, witness_from_json
from omapd.offline import solve


def read_start(path: PathLike, space: Space, seconds: float) -> Compact:
    """The file as a pattern to replay; its figures are not used. Solving an instance may take `seconds`."""
    document = read_json(path)
    with located(path):
        if document.get("format") == COMPACT_FORMAT:
            compact = Compact.from_json(document)
            _require_inside(Instance(compact.pattern.tree), space)
            return compact
        if document.get("format") == WITNESS_FORMAT:
            witness = witness_from_json(document)
            _require_inside(witness.instance, space)
            if witness.origin.get("kind") in ("core", "phases"):
                compact = Compact.of(witness)
                _require_inside(Instance(compact.pattern.tree), space)
                return compact
            try:
                check_schedule(witness.instance, witness.offline)
            except ScheduleError as error:
                raise InputError(f"offline: {error}") from None
            return _as_is(witness.instance, witness.offline)
        instance = instance_from_json(document)
        _require_inside(instance, space)
        optimum = solve(instance, time_limit=seconds)
        if optimum.interrupted:
            raise KeyboardInterrupt
        return _as_is(instance, optimum.transmissions)


def _as_is(instance: Instance, offline: tuple[Transmission, ...]) -> Compact:
    return Compact("", Core(instance.tree, instance.requests, offline), 1, 1, 0, 0, 0)


def _require_inside(instance: Instance, space: Space) -> None:
    if reason := space.why_outside(instance.tree):
        raise InputError(f"this tree cannot start the search: {reason}")
    if len(instance.requests) > space.max_requests:
        raise InputError(
            f"it has {len(instance.requests):,} requests, above --max-requests {space.max_requests:,}"
        )
