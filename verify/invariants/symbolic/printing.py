"""Tells whether a number's value goes only into a `print` or a log, where it cannot affect the run."""

import ast
import linecache
import logging
from collections.abc import Collection, Iterator
from functools import lru_cache
from itertools import islice
from types import CodeType

from verify.invariants.symbolic.trace import users_frames

_CONVERSIONS = "str", "repr", "float", "round", "format", "sorted"
_LOG_METHODS = "debug", "info", "warning", "error"
_STREAMS = "sys.stdout", "sys.stderr"


def only_printed() -> bool:
    """Whether users' code is building what a statement such as `print(f"{cost}")` shows."""
    frame = next(
        (each for each in users_frames() if each.f_code.co_name not in ("__repr__", "__str__")), None
    )
    if frame is None or not {*frame.f_globals, *frame.f_code.co_varnames}.isdisjoint(
        ("print", *_CONVERSIONS)
    ):
        return False
    logs = [name for name, each in frame.f_globals.items() if each is logging or type(each) is logging.Logger]
    return _is_printed(frame.f_code.co_filename, frame.f_code, frame.f_lasti, tuple(logs))


@lru_cache(maxsize=1024)
def _is_printed(file: str, code: CodeType, offset: int, logs: Collection[str]) -> bool:
    linecache.checkcache(file)
    try:
        module = ast.parse("".join(linecache.getlines(file)))
    except (SyntaxError, ValueError):
        return False
    position = next(islice(code.co_positions(), offset // 2, None))
    shown = {
        part
        for node in ast.walk(module)
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and _prints(node.value, logs)
        for part in _shown(node.value, node.value)
    }
    # The parts of an f-string can share one position, and then all of them must be harmless.
    there = [
        node
        for node in ast.walk(module)
        if isinstance(node, ast.Call | ast.BinOp | ast.JoinedStr | ast.FormattedValue)
        and (node.lineno, node.end_lineno, node.col_offset, node.end_col_offset) == position
    ]
    return bool(there) and shown.issuperset(there)


def _prints(call: ast.Call, logs: Collection[str]) -> bool:
    owner, _, name = ast.unparse(call.func).rpartition(".")
    if owner:
        return owner in logs and name in _LOG_METHODS
    return name == "print" and all(
        each.arg not in ("file", None) or ast.unparse(each.value) in _STREAMS for each in call.keywords
    )


def _shown(node: ast.AST, statement: ast.Call) -> Iterator[ast.AST]:
    """`node` and its parts, as far as their values go nowhere but into the text."""
    parts: list[ast.AST]
    match node:
        case ast.Call(func=ast.Name(id=name)) if name in _CONVERSIONS and not node.keywords:
            parts = [*node.args]
        case ast.Call(func=ast.Attribute(value=ast.Constant())):  # such as ", ".join
            parts = [*node.args, *(each.value for each in node.keywords)]
        case ast.Call() if node is statement:
            parts = [*node.args]
        case ast.GeneratorExp(elt=part) | ast.ListComp(elt=part) | ast.DictComp(value=part):
            parts = [part]
        case ast.JoinedStr() | ast.FormattedValue() | ast.BinOp() | ast.Tuple() | ast.List() | ast.Starred():
            parts = [*ast.iter_child_nodes(node)]
        case _:
            return
    yield node
    for each in parts:
        yield from _shown(each, statement)
