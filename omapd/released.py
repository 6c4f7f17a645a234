"""The names of earlier releases, and what each is called today. No other module knows an old name."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence, Sized
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, NamedTuple, TypeVar

from omapd.stopping import deferred, interrupted

F = TypeVar("F", bound=Callable[..., Any])


class Callback(NamedTuple):
    """An old progress callback, which took these fields of a `Progress` as its arguments."""

    arguments: Callable[[Any], tuple[Any, ...]]

    def convert(self, callback: Callable[..., object] | None) -> Callable[[Any], object] | None:
        return callback and (lambda progress: callback(*self.arguments(progress)))


_TEXT = Callback(lambda progress: (progress.text,))
_COUNTS = Callback(lambda progress: (progress.done, progress.total))
_COUNTS_AND_TEXT = Callback(lambda progress: (progress.done, progress.total, progress.text))

# fmt: off
# "module" is a module that has moved, with the names that it kept.
# "module:name" is a name that has moved or changed; a pair adds the form of its old `on_progress`.
# "Class.member" and "function(keyword)" use today's name of the class or function.
RENAMED: Mapping[str, Any] = {
    "adversaries.amplify": "adversaries.patterns.amplify",
    "adversaries.bracket": "adversaries.bfnt.bracket",
    "adversaries.bracket:bracket": ("adversaries.bfnt.bracket:bracket", _COUNTS_AND_TEXT),
    "adversaries.compact": "adversaries.patterns.compact",
    "adversaries.core": "adversaries.patterns.core",
    "adversaries.dearest": "adversaries.bfnt.worst_transmission",
    "adversaries.dearest:Replay": "adversaries.bfnt.worst_transmission:ReplayedCost",
    "adversaries.dearest:affordable_play": "adversaries.bfnt.worst_transmission:plan_for_witness",
    "adversaries.dearest:dearest_replayable": "adversaries.bfnt.worst_transmission:plan_for_replay",
    "adversaries.families": "adversaries.bfnt.families",
    "adversaries.phases": "adversaries.patterns.phases",
    "omapd.algorithms.books": "omapd.algorithms.active",
    "omapd.algorithms.books:Books": "omapd.algorithms.active:ActiveRequests",
    "omapd.importing.cells": "omapd.importing.reading.cells",
    "omapd.importing.cells:tidy": "omapd.importing.reading.cells:trimmed",
    "omapd.importing.encodings": "omapd.importing.reading.encodings",
    "omapd.importing.graphs": "omapd.importing.networks.graphs",
    "omapd.importing.lengths": "omapd.importing.networks.lengths",
    "omapd.importing.matrices": "omapd.importing.networks.matrices",
    "omapd.importing.network": "omapd.importing.networks.network",
    "omapd.importing.numbers": "omapd.importing.reading.numbers",
    "omapd.importing.sheets": "omapd.importing.reading.sheets",
    "omapd.importing.spanning": "omapd.importing.networks.spanning",
    "omapd.importing.stamps": "omapd.importing.times.stamps",
    "omapd.importing.stamps:date_order": "omapd.importing.times.date_orders:date_order",
    "omapd.importing.tables": "omapd.importing.reading.tables",
    "omapd.importing.tree_tables": "omapd.importing.networks.tree_tables",
    "omapd.importing.trees": "omapd.importing.networks.trees",
    "omapd.importing.windows": "omapd.importing.times.windows",
    "omapd.importing.workbooks": "omapd.importing.reading.workbooks",
    "verify.bound": "verify.bfnt.ratio",
    "verify.bound:prove_bound": ("verify.bfnt.ratio.upper_bound:prove_bound", _COUNTS),
    "verify.bound.claims": "verify.bfnt.ratio.hypotheses",
    "verify.bound.claims:Rung": "verify.bfnt.ratio.hypotheses:InductionHypothesis",
    "verify.bound.ladder": "verify.bfnt.ratio.proposal",
    "verify.bound.ladder:first_rung": "verify.bfnt.ratio.proposal:base_hypothesis",
    "verify.bound.ladder:next_rung": "verify.bfnt.ratio.proposal:next_hypothesis",
    "verify.bound.play": "verify.bfnt.ratio.transmission",
    "verify.bound.play:DEEPEST_PLAY": "verify.bfnt.ratio.transmission:DEEPEST_PLAN",
    "verify.bound.play:Link": "verify.bfnt.ratio.transmission:PlannedPick",
    "verify.bound.play:Play": "verify.bfnt.ratio.transmission:PlannedTurn",
    "verify.bound.play:best_play": "verify.bfnt.ratio.transmission:worst_plan",
    "verify.bound.play:dearest": "verify.bfnt.ratio.transmission:plan_transmission",
    "verify.bound.proof": "verify.bfnt.ratio.upper_bound",
    "verify.bound.proof:prove_bound": ("verify.bfnt.ratio.upper_bound:prove_bound", _COUNTS),
    "verify.bound.steps": "verify.bfnt.ratio.obligations",
    "verify.bound.steps:Step": "verify.bfnt.ratio.obligations:Inequality",
    "verify.bound.steps:rung_steps": "verify.bfnt.ratio.obligations:height_steps",
    "verify.certificate": "verify.checkers.optimum",
    "verify.exhaustive": "verify.bfnt.exhaustive",
    "verify.proofs": "verify.bfnt.proofs",
    "verify.reproduce": "verify.bfnt.reproduce",
    "verify.smt:held_interrupts": "omapd.released:_held_interrupts",
    "verify.statements": "verify.bfnt.statements",
    "verify.witness": "verify.checkers.witness",

    "ActiveRequests.strike": "remove",
    "Bound.rungs": "hypotheses",
    "Bracket.dearest": "replayed",
    "InductionHypothesis.prices": "coefficients",
    "OnForest.books": "active",
    "Phases.play": "run",
    "Phases.prices": "costs_at_once",
    "PlannedPick.links": "suffixes",
    "PlannedPick.play": "turn",

    "Bound(rungs)": "hypotheses",
    "Bracket(dearest)": "replayed",
    "InductionHypothesis(prices)": "coefficients",
    "PlannedPick(play)": "turn",
    "compare(progress)": _TEXT,
    "height_steps(rung)": "above",
    "publish(progress)": _TEXT,
    "requests_of(play)": "turn",
    "search(progress)": Callback(lambda progress: (progress.best,)),
    "search(time)": "time_limit",
    "solve(progress)": Callback(lambda progress: progress.best),
    "verify_exhaustively(progress)": _COUNTS,
    "verify_run(progress)": _COUNTS,
    "write_report(progress)": _TEXT,
}
# fmt: on


def keeps_old_names(thing: F) -> F:
    """Decorates a function or class, so that it takes its old keywords and has its old members."""
    if not isinstance(thing, type):
        return _with_old_keywords(thing, thing.__name__)
    members = _rows(f"{thing.__name__}.")
    for old, new in members.items():
        setattr(thing, old, _alias(new))
    if _rows(f"{thing.__name__}("):
        maker = "__new__" if issubclass(thing, tuple) else "__init__"
        setattr(thing, maker, _with_old_keywords(getattr(thing, maker), thing.__name__))

    def follow_overrides(subclass: type, /, **options: Any) -> None:
        # We call the new name, so a subclass's method of the old name must be found under it.
        super(thing, subclass).__init_subclass__(**options)  # type: ignore[arg-type]
        for old, new in members.items():
            if old in vars(subclass) and new not in vars(subclass):
                setattr(subclass, new, vars(subclass)[old])

    thing.__init_subclass__ = classmethod(follow_overrides)  # type: ignore[assignment, method-assign]
    for old, new in members.items():
        if inspect.isfunction(method := vars(thing).get(new)):
            setattr(thing, old, method)  # not an alias, or `super().old()` would call the override again
    return thing


def old_names_of(module: str) -> Callable[[str], Any]:
    """The `__getattr__` of a module that has moved, or has lost a name."""

    def find(name: str) -> Any:
        home = RENAMED.get(f"{module}:{name}")
        if isinstance(home, tuple):
            function, callback = _resolve(home[0]), home[1]
            return _with_old_keywords(function, name, {"on_progress": callback})
        if home:
            return _resolve(home)
        if f"{module}.{name}" in RENAMED:
            return import_module(f"{module}.{name}")
        if module in RENAMED and name == "__all__":
            names = {*vars(import_module(RENAMED[module])), *_rows(f"{module}:")}
            return sorted(name for name in names if not name.startswith("_"))
        if module in RENAMED and not name.startswith("__"):
            return getattr(import_module(RENAMED[module]), name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _MovedModules:
    """Makes a module that has moved from its rows in `RENAMED`."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in RENAMED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = old_names_of(module.__name__)


def _rows(prefix: str) -> dict[str, Any]:
    return {key[len(prefix) :].rstrip(")"): new for key, new in RENAMED.items() if key.startswith(prefix)}


def _resolve(home: str) -> Any:
    module, _, name = home.partition(":")
    return getattr(import_module(module), name)


def _alias(new: str) -> property:
    return property(lambda self: getattr(self, new), lambda self, value: setattr(self, new, value))


def _with_old_keywords(function: F, name: str, keywords: Mapping[str, Any] | None = None) -> F:
    keywords = {**_rows(f"{name}("), **(keywords or {})}

    @functools.wraps(function)
    def accept(*arguments: Any, **options: Any) -> Any:
        for old in keywords.keys() & options.keys():
            new, value = keywords[old], options.pop(old)
            if isinstance(new, Callback):
                value = new.convert(value)
                new = "on_progress"
            if new in options:
                raise TypeError(f"{name}() got both {new} and its earlier name {old}")
            options[new] = value
        return function(*arguments, **options)

    # As callers see it: further keywords are taken, and a renamed parameter may come under its old name.
    parameters, optional = [], False
    for parameter in (signature := inspect.signature(function)).parameters.values():
        optional = optional or parameter.name in keywords.values()
        needed = parameter.default is parameter.empty and parameter.kind is not parameter.VAR_POSITIONAL
        if parameter.kind is not parameter.VAR_KEYWORD:
            follows = parameter.kind is not parameter.KEYWORD_ONLY or parameter.name in keywords.values()
            parameters.append(
                parameter.replace(default=...) if optional and needed and follows else parameter
            )
    parameters.append(inspect.Parameter("old_keywords", inspect.Parameter.VAR_KEYWORD))
    accept.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    return accept  # type: ignore[return-value]


@contextmanager
def _held_interrupts() -> Iterator[Sized]:
    """`deferred`, yielding something that is not empty once Ctrl-C has been pressed."""

    class Presses:
        def __len__(self) -> int:
            return interrupted()

    with deferred():
        yield Presses()


# First, or an empty folder that an upgrade left behind would pass for the module.
sys.meta_path.insert(0, _MovedModules())
