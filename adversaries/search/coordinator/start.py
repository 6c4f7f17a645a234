"""What a user gives a search to work on: a class of trees or one tree, and a place to start."""

import os
from contextlib import suppress
from typing import Any

from adversaries.patterns.compact import COMPACT_FORMAT, Compact
from adversaries.patterns.core import Core
from adversaries.patterns.rounds import Lengths
from adversaries.search.space import Space
from omapd import Clock, InputError, Instance, ScheduleError, Transmission, check_schedule, read_instance
from omapd.algorithms import LoadedAlgorithm
from omapd.errors import option
from omapd.files import PathLike, located, read_json
from omapd.formats import WITNESS_FORMAT, instance_from_json, witness_from_json
from omapd.tree_classes import TreeClass, classes_of, tree_class


def make_space(
    algorithm: LoadedAlgorithm, depth: int | None, trees: TreeClass, tree: Any, window: Any, max_requests: int
) -> Space:
    """The space that these arguments of `search` describe."""
    if tree is None:
        if window is not None:
            raise InputError(f"{option('window')} needs {option('tree')}")
        if depth is None:
            raise InputError(f"give {option('depth')} to search all trees, or {option('tree')} to search one")
        return Space(algorithm, depth, trees, max_requests)
    from omapd.importing.pipeline import as_tree

    shape, clock = as_tree(tree), clock_of(tree)
    if depth is not None and shape.depth > depth:
        raise InputError(f"the tree has depth {shape.depth}; leave out {option('depth', depth)}")
    if tree_class(trees) not in classes_of(shape):
        raise InputError(f"the tree is not in that class; leave out {option('trees', trees)}")
    lengths, clock = (None, clock) if window is None else _lengths(window, clock)
    return Space.on_tree(algorithm, shape, max_requests, lengths, clock)


def clock_of(source: object) -> Clock | None:
    """The unit of time of an instance, or of an instance's file. Other sources of a tree have none."""
    if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".json"):
        with suppress(InputError):
            source = read_instance(source)
    return Clock(source.clock.unit) if isinstance(source, Instance) and source.clock else None


def _lengths(window: Any, clock: Clock | None) -> tuple[Lengths, Clock | None]:
    """One length, a pair, or "MIN..MAX". A length such as 4h is counted by the clock, or in seconds."""
    from omapd.importing.durations import duration

    ends = window.split("..") if isinstance(window, str) else window
    ends = ends if isinstance(ends, tuple | list) else [ends]
    if len(ends) not in (1, 2):
        raise InputError(f"{option('window', window)}: give one length, or the shortest and the longest")
    shortest, longest = (duration(end, option("window")) for end in (ends[0], ends[-1]))
    if clock is None and (shortest.has_unit or longest.has_unit):
        if any(end.amount and not end.has_unit for end in (shortest, longest)):
            raise InputError(f"{option('window', window)}: give both lengths a unit, as in 1h..4h")
        clock = Clock("s")
    unit = clock.unit if clock else None
    return (shortest.within(unit), longest.within(unit)), clock


def read_start(path: PathLike, space: Space, seconds: float) -> Compact:
    """The file as a pattern to replay; its figures are not used. Solving an instance may take `seconds`."""
    document = read_json(path)
    with located(path):
        if document.get("format") == COMPACT_FORMAT:
            compact = Compact.from_json(document)
            if reason := _why_pattern_is_outside(compact, space):
                raise InputError(f"it cannot start the search: {reason}")
            return compact
        if document.get("format") != WITNESS_FORMAT:
            from omapd.offline import solve

            instance = _inside(instance_from_json(document), space)
            return _as_is(instance, solve(instance, time_limit=seconds).transmissions, space)
        witness = witness_from_json(document)
        _inside(witness.instance, space)
        if witness.origin.get("kind") in ("core", "phases"):
            compact = Compact.of(witness)
            if not _why_pattern_is_outside(compact, space):
                return compact
        try:
            check_schedule(witness.instance, witness.offline)
        except ScheduleError as error:
            raise InputError(f"offline: {error}") from None
        return _as_is(witness.instance, witness.offline, space)


def _as_is(instance: Instance, offline: tuple[Transmission, ...], space: Space) -> Compact:
    return Compact("", Core(instance.tree, instance.requests, offline, clock=space.clock), 1, 1, 0, 0, 0)


def _why_pattern_is_outside(compact: Compact, space: Space) -> str | None:
    pattern = compact.pattern
    if compact.copies > 1 and not (space.tree is None and space.branches):
        return "its copies would make another tree than the search allows"
    if space.window and not (isinstance(pattern, Core) and pattern.window == space.window):
        return "its windows are not bounded as the search's are; give the witness itself"
    return space.why_outside(pattern.tree)


def _inside(instance: Instance, space: Space) -> Instance:
    if reason := space.why_outside(instance):
        raise InputError(f"it cannot start the search: {reason}")
    if len(instance.requests) > space.max_requests:
        most = option("max_requests", space.max_requests)
        raise InputError(f"it has {len(instance.requests):,} requests, above {most}")
    return instance
