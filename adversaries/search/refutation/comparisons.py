"""Measures how near each comparison in users' code comes to its other outcome.

This is the branch distance of search-based testing. It gives a slope to an invariant that returns a bool, and
leads into a range of costs that is too narrow to meet by chance. It only proposes: findings are replayed on
the code as it was written.
"""

import ast
import gc
import inspect
import linecache
import math
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from fractions import Fraction
from importlib.util import decode_source
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from adversaries.search.execution.packing import INSTALLED
from omapd.algorithms import LoadedAlgorithm
from verify.invariants import LoadedInvariant

_OPERATORS: dict[type, Callable[[Any, Any], bool]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_NUMBERS = int, Fraction, float
_GLOBAL = "_omapd_comparisons"
_FARTHEST = 1000.0
_FROM_ZERO = 3.0  # a side that has fallen to 0 is at least as far off as one that is 20 times too small


class Branch(NamedTuple):
    """One outcome of one comparison. `context` is a hash of those before it in the same call, or 0."""

    site: int
    outcome: bool
    context: int = 0


class Comparisons:
    """`sources` has the text of each file to watch, by the name that its code was compiled under.

    After a run, `distances` has each branch that it came to: 0 if it was taken, or else how far off it was.
    `in_invariants` has the sites that were reached from an invariant, and not from the algorithm.
    """

    def __init__(self, sources: Mapping[str, str]) -> None:
        self.distances: dict[Branch, float] = {}
        self.in_invariants: set[int] = set()
        self._sources = sources
        self._operators: list[Callable[[Any, Any], bool]] = []
        self._lefts: dict[int, object] = {}
        self._relative: set[int] = set()  # the sites at which both sides have been other than 0
        self.enter(invariant=False)

    def enter(self, *, invariant: bool) -> None:
        """The invariants are about to be called, or else the algorithm."""
        self._invariant, self._context, self._taken = invariant, 1, set[tuple[int, bool]]()

    def left(self, site: int, value: Any) -> Any:
        self._lefts[site] = value
        return value

    def right(self, site: int, value: Any) -> Any:
        left = self._lefts.get(site)
        if type(left) in _NUMBERS and type(value) in _NUMBERS:
            outcome, distance = self._operators[site](left, value), _distance(left, value)
            if left and value:
                self._relative.add(site)
            elif (left or value) and site in self._relative:  # else ever smaller units would seem to get near
                distance += _FROM_ZERO
            for context in (0, self._context):
                self.distances[Branch(site, outcome, context)] = 0
                if distance < self.distances.get(other := Branch(site, not outcome, context), math.inf):
                    self.distances[other] = distance
            if (site, outcome) not in self._taken:
                self._taken.add((site, outcome))
                self._context ^= hash((site, outcome))
                if self._invariant:
                    self.in_invariants.add(site)
        return value

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Within the block, the functions of the files report here. It is for a worker process alone."""
        compiled = {name: self._compile(name, text) for name, text in sorted(self._sources.items())}
        with ExitStack() as stack:
            for function in gc.get_objects():
                if type(function) is FunctionType and (old := function.__code__).co_filename in compiled:
                    new = [code for code in compiled[old.co_filename] if _place(code) == _place(old)]
                    if len(new) == 1:  # two lambdas may share a line
                        stack.callback(setattr, function, "__code__", old)
                        function.__code__, function.__globals__[_GLOBAL] = new[0], self
            yield

    def _compile(self, name: str, text: str) -> list[CodeType]:
        """The code of every function in the file, with each operand of a comparison passed through here."""
        codes = []
        with suppress(SyntaxError, ValueError):  # a notebook's cell need not be plain Python
            module = ast.parse(text)
            for node in [node for node in ast.walk(module) if isinstance(node, ast.Compare)]:
                operands = [node.left, *node.comparators]
                for position, kind in enumerate(map(type, node.ops)):
                    if kind in _OPERATORS:
                        site = len(self._operators)
                        self._operators.append(_OPERATORS[kind])
                        operands[position] = _through("left", site, operands[position])
                        operands[position + 1] = _through("right", site, operands[position + 1])
                node.left, *node.comparators = operands
            codes.append(compile(ast.fix_missing_locations(module), name, "exec", dont_inherit=True))
        for code in codes:  # the list grows as it is read
            codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        return codes


def users_sources(
    algorithm: LoadedAlgorithm, invariants: Sequence[LoadedInvariant]
) -> Iterator[tuple[str, str]]:
    """The text of the users' files and notebook cells, by the name that their code was compiled under."""
    objects: list[Any] = [each.definition for each in invariants if not each.file]
    objects += [] if algorithm.file or algorithm.built_in else [algorithm.factory]
    for file in filter(None, [algorithm.file, *(each.file for each in invariants)]):
        yield file.path, decode_source(file.source)
        for name, source in file.neighbours.items():
            with suppress(SyntaxError, ValueError):
                yield str(Path(file.folder, name)), decode_source(source)
    for given in (getattr(each, "func", each) for each in objects):
        bases = inspect.getmro(given if inspect.isclass(given) else type(given))
        for member in [given, *(member for base in bases for member in vars(base).values())]:
            if inspect.isfunction(member):
                name = inspect.unwrap(member).__code__.co_filename
                if not name.startswith(INSTALLED) and (lines := linecache.getlines(name)):
                    yield name, "".join(lines)


def _through(method: str, site: int, operand: ast.expr) -> ast.expr:
    function = ast.Attribute(ast.Name(_GLOBAL, ast.Load()), method, ast.Load())
    return ast.copy_location(ast.Call(function, [ast.Constant(site), operand], []), operand)


def _place(code: CodeType) -> tuple[object, ...]:
    return code.co_name, code.co_firstlineno, code.co_freevars


def _distance(left: Any, right: Any) -> float:
    """About |log(left / right)|, and above 0: a tie is still one step from breaking a strict comparison."""
    try:
        gap = abs(left - right) + (type(left) is type(right) is int)
        return min(_FARTHEST, 1e-15 + math.log1p(gap / (min(abs(left), abs(right)) or 1)))
    except OverflowError:
        return _FARTHEST
