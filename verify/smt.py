"""The one place where a claim is negated and given to Z3.

Z3's context takes one thread at a time. So whatever builds, reads, compares or prints a Z3 object does so
inside `using_z3`. Objects may be kept outside it, and dropped in any thread.
"""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property

import z3

from omapd.exact import Number, exact, to_text
from omapd.released import old_names_of
from omapd.stopping import TimeLimit, deferred, interrupted
from verify.results import Status

__getattr__ = old_names_of(__name__)

_WAIT = 0.05  # seconds between two looks for Ctrl-C while another thread has Z3
_QUICK_WORK = 200_000  # in Z3's own units; some tens of milliseconds
_LOCK = threading.RLock()
# The garbage collector frees terms in whichever thread it runs. With this, Z3 only queues them there.
with deferred():  # this makes Z3's context, which Ctrl-C must not leave half built
    z3.Z3_enable_concurrent_dec_ref(z3.main_ctx().ref())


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


@contextmanager
def using_z3(limit: TimeLimit | None = None) -> Iterator[None]:
    """Surrounds all use of Z3, and may be nested. Puts off Ctrl-C, which Z3's bindings would lose.

    Raises OutOfTime if `limit` ends while another thread has Z3.
    """
    with deferred():
        while not _LOCK.acquire(timeout=_WAIT):
            (limit or TimeLimit()).check()
        try:
            yield
        finally:
            _LOCK.release()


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
    with using_z3():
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


@using_z3()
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


@using_z3()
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


def query(solver: z3.Solver, limit: TimeLimit) -> z3.ModelRef | str | None:
    """A model of the solver's assertions; None if there is none; or why Z3 does not know."""
    answer = z3.unknown
    if not limit.over:
        solver.set(ctrl_c=False)
        answer = limit.run(solver.check, solver.interrupt)
    if interrupted():
        raise KeyboardInterrupt
    if answer != z3.unknown:
        return solver.model() if answer == z3.sat else None
    return "no time was left" if limit.over else str(solver.reason_unknown())


@using_z3()
def quickly_unsatisfiable(script: str) -> bool:
    """Whether Z3 refutes linear SMT-LIB assertions with very little work. False says nothing.

    For many small queries: a new solver and a thread to run it in would take ten times as long as each.
    """
    solver = _quick_solver()
    solver.push()
    try:
        solver.add(z3.parse_smt2_string(script))
        return bool(solver.check() == z3.unsat)
    finally:
        solver.pop()


@cache
def _quick_solver() -> z3.Solver:
    solver = z3.SimpleSolver()
    solver.set(ctrl_c=False, rlimit=_QUICK_WORK)
    return solver


def _solve(formulas: list[z3.BoolRef], time_limit: float | None) -> z3.ModelRef | str | None:
    solver = z3.Solver()
    solver.add(*formulas)
    return query(solver, TimeLimit().within(time_limit))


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
