"""The one place where a claim is negated and given to Z3."""

import signal
import threading
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property

import z3

from omapd.exact import Number, exact, to_text
from verify.results import Status

__all__ = ["Obligation", "Outcome", "broken_premise", "discharge", "held_interrupts", "real", "to_smt2"]

_LONGEST_TIMEOUT_MS = 2**32 - 2


@dataclass(frozen=True, eq=False)
class Obligation:
    """The named `premises` imply `claim`, for all values of their variables."""

    name: str
    premises: Mapping[str, z3.BoolRef]
    claim: z3.BoolRef

    @cached_property
    def assumed(self) -> z3.BoolRef:
        return z3.And(*self.premises.values()) if self.premises else z3.BoolVal(True)


@dataclass(frozen=True)
class Outcome:
    """`model` is the counterexample of a refuted claim. Booleans are 0 or 1; irrationals are rounded."""

    status: Status
    reason: str = ""
    model: Mapping[str, Number] = field(default_factory=dict)


def real(value: Number) -> z3.ArithRef:
    """An exact constant, at any number of digits. Z3 would round a float."""
    return z3.RealVal(to_text(value))


def discharge(
    obligation: Obligation, *, values: Mapping[str, Number] | None = None, time_limit: float | None = 60
) -> Outcome:
    """Prove an obligation by refuting its negation. Ctrl-C raises KeyboardInterrupt.

    A proof from contradictory premises is worthless, so it fails. The premises must be met by `values`, which
    gives each real variable by name, or else Z3 must find values. `time_limit` is in seconds, for each query.
    """
    with held_interrupts():
        if values is None:
            met = _solve([obligation.assumed], time_limit)
            if isinstance(met, str):
                return Outcome("unknown", f"Z3 could not tell whether the premises can be met: {met}")
            if met is None:
                return Outcome("fails", "the premises contradict each other")
        elif broken := broken_premise(obligation, values):
            return Outcome("fails", f"the real values do not meet the premise {broken}")
        found = _solve([obligation.assumed, z3.Not(obligation.claim)], time_limit)
        if isinstance(found, str):
            return Outcome("unknown", f"Z3 gave up: {found}")
        if found is None:
            return Outcome("holds")
        return Outcome("fails", "Z3 found a counterexample", _numbers(found))


def broken_premise(obligation: Obligation, values: Mapping[str, Number]) -> str | None:
    """The name of a premise that `values` does not make true, if there is one."""
    model = z3.Model()
    context = model.ctx.ref()
    sort = z3.RealSort()
    for name, value in values.items():
        # The plain calls take a fifth of the time of `update_value`, and this runs for every transmission.
        symbol = z3.Z3_mk_string_symbol(context, name)
        variable = z3.FuncDeclRef(z3.Z3_mk_func_decl(context, symbol, 0, None, sort.ast))
        number = z3.Z3_mk_numeral(context, to_text(value), sort.ast)
        z3.Z3_add_const_interp(context, model.model, variable.ast, number)
    if z3.is_true(model.eval(obligation.assumed)):
        return None
    return next(name for name, premise in obligation.premises.items() if not z3.is_true(model.eval(premise)))


def to_smt2(obligation: Obligation) -> str:
    """A script that any SMT-LIB solver answers with `unsat` if the obligation holds."""
    solver = z3.Solver()
    solver.add(*obligation.premises.values(), z3.Not(obligation.claim))
    declarations = [line for line in solver.sexpr().splitlines() if line.startswith("(declare-")]
    lines = [_comment(obligation.name), "(set-logic ALL)", "(set-info :status unsat)", *sorted(declarations)]
    for name, premise in obligation.premises.items():
        lines += [_comment(name), f"(assert {premise.sexpr()})"]
    lines += ["; the claim, negated", f"(assert (not {obligation.claim.sexpr()}))", "(check-sat)", ""]
    return "\n".join(lines)


@contextmanager
def held_interrupts() -> Iterator[Sized]:
    """Put off Ctrl-C to the end of the block. A query still stops at once, since Z3 listens for itself.

    Raised inside Z3's bindings, a KeyboardInterrupt is lost in a destructor or becomes a ctypes error.
    Long work should watch the presses that this yields, and leave the block when there is one.
    """
    usual = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not usual or threading.current_thread() is not threading.main_thread():
        yield ()
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt


def _solve(formulas: list[z3.BoolRef], time_limit: float | None) -> z3.ModelRef | str | None:
    """A model; None if there is none; or why Z3 does not know."""
    if time_limit is not None and time_limit <= 0:
        return "no time was left"
    solver = z3.Solver()
    if time_limit is not None:
        solver.set(timeout=max(1, int(min(1000 * time_limit, _LONGEST_TIMEOUT_MS))))
    solver.add(*formulas)
    answer = solver.check()
    if answer != z3.unknown:
        return solver.model() if answer == z3.sat else None
    reason: str = solver.reason_unknown()
    if "interrupted from keyboard" in reason:
        raise KeyboardInterrupt
    return reason


def _numbers(model: z3.ModelRef) -> dict[str, Number]:
    numbers: dict[str, Number] = {}
    for variable in model.decls():
        value = model[variable]
        if z3.is_bool(value):
            numbers[variable.name()] = int(z3.is_true(value))
        elif z3.is_algebraic_value(value):
            numbers[variable.name()] = exact(value.approx(20).as_string())
        elif z3.is_rational_value(value) or z3.is_int_value(value):
            numbers[variable.name()] = exact(value.as_string())
    return dict(sorted(numbers.items()))


def _comment(text: str) -> str:
    return "; " + " ".join(text.split())
