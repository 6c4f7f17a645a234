"""The reduced integer program as an MPS or LP file, for other solvers."""

from collections.abc import Iterator
from decimal import Context, Decimal
from pathlib import Path
from typing import NamedTuple

from omapd.errors import InputError
from omapd.exact import Number
from omapd.files import PathLike, write_atomically
from omapd.model import Instance
from omapd.offline.presolve import presolve
from omapd.offline.problem import Encoding
from omapd.offline.program import Program, formulate
from omapd.offline.resources import ExhaustedError, Resources

_PREFACE = [
    "The offline optimum of an omapd instance, after reductions that keep its value.",
    "x: a node is sent within a run of times. parent: then so is its parent. serve: a request, by position.",
    "paid: 1, at the cost that the reductions settled. Costs are rounded to 17 digits if they have more.",
]
_TERMS_A_LINE = 6
# Solvers read a cost from 1e20 on as infinite.
_LEAST_COST, _GREATEST_COST = Decimal("1e-300"), Decimal("1e20")


class _Row(NamedTuple):
    """The sum of `plus`, less the variable `minus` if there is one, is at least `bound`."""

    name: str
    plus: range
    minus: int | None
    bound: int


def export_model(path: PathLike, instance: Instance) -> Path:
    """Write a binary program whose optimum is the instance's. The name must end in .mps or .lp."""
    write = {".mps": _mps, ".lp": _lp}.get(Path(path).suffix.lower())
    if write is None:
        raise InputError(f"{path}: the name must end in .mps or .lp, to say which format is wanted")
    encoding = Encoding(instance)
    presolved = presolve(encoding.problem, Resources())
    try:
        program = formulate(presolved.problem, Resources())
    except ExhaustedError:
        raise InputError(f"{path}: the model is too large to write") from None
    # Readers disagree on the sign of a constant in the objective, so it is a variable that must be 1.
    costs = [*program.cost, sum(presolved.prepaid.values())]
    names = [*(f"x{variable}" for variable in range(len(program.cost))), "paid"]
    written = {cost: _decimal(cost * encoding.grain, path) for cost in set(costs)}
    rows = list(_rows(program, [window[3] for window in presolved.problem.windows]))
    return write_atomically(path, "\n".join(write(names, [written[cost] for cost in costs], rows)) + "\n")


def _rows(program: Program, requests: list[int]) -> Iterator[_Row]:
    yield _Row("settled", range(len(program.cost), len(program.cost) + 1), None, 1)
    for request, cover in zip(requests, program.covers, strict=True):
        yield _Row(f"serve{request}", cover, None, 1)
    for variable, needs in enumerate(program.needs):
        if needs:
            yield _Row(f"parent{variable}", needs, variable, 0)


def _decimal(cost: Number, path: PathLike) -> str:
    rounded = Context(prec=17).divide(Decimal(cost.numerator), Decimal(cost.denominator))
    if cost and not _LEAST_COST <= rounded < _GREATEST_COST:
        raise InputError(f"{path}: the model has a cost of {rounded:.3g}, which other solvers cannot read")
    return f"{rounded:g}"


def _lp(names: list[str], costs: list[str], rows: list[_Row]) -> Iterator[str]:
    def lines(terms: list[str]) -> Iterator[str]:
        # Some readers limit the length of a line.
        for start in range(0, len(terms), _TERMS_A_LINE):
            yield "  " + " ".join(terms[start : start + _TERMS_A_LINE])

    yield from (f"\\ {line}" for line in _PREFACE)
    yield from ("Minimize", " cost:")
    yield from lines([f"+ {cost} {name}" for name, cost in zip(names, costs, strict=True)])
    yield "Subject To"
    for name, plus, minus, bound in rows:
        terms = [f"+ {names[variable]}" for variable in plus]
        terms[-1] += f" >= {bound}" if minus is None else f" - {names[minus]} >= {bound}"
        yield f" {name}:"
        yield from lines(terms)
    yield "Binaries"
    yield from lines(names)
    yield "End"


def _mps(names: list[str], costs: list[str], rows: list[_Row]) -> Iterator[str]:
    """Free MPS."""
    columns = [[f"cost {cost}"] for cost in costs]
    for name, plus, minus, _ in rows:
        entry = f"{name} 1"
        for variable in plus:
            columns[variable].append(entry)
        if minus is not None:
            columns[minus].append(f"{name} -1")
    yield from (f"* {line}" for line in _PREFACE)
    yield from ("NAME omapd", "ROWS", " N cost")
    yield from (f" G {row.name}" for row in rows)
    yield from ("COLUMNS", " first 'MARKER' 'INTORG'")
    yield from (f" {name} {entry}" for name, column in zip(names, columns, strict=True) for entry in column)
    yield from (" last 'MARKER' 'INTEND'", "RHS")
    yield from (f" rhs {row.name} {row.bound}" for row in rows if row.bound)
    yield "BOUNDS"
    yield from (f" UP bounds {name} 1" for name in names)
    yield "ENDATA"
