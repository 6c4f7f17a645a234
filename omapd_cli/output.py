"""How every command ends: one JSON object or tables on standard output, all else on standard error."""

import inspect
import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from functools import wraps
from typing import Any, ParamSpec

import typer
from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from omapd import Instance, OmapdError, Transmission
from omapd.errors import FLAGS
from omapd.exact import Number, display, to_text
from omapd.progress import Progress
from omapd.stopping import whole_command

P = ParamSpec("P")

DONE, REFUTED, BAD_INPUT, UNDECIDED, INTERRUPTED = 0, 1, 2, 3, 130
_SHOWN_TRANSMISSIONS = 40
_SHOWN_NODES = 12


@dataclass(frozen=True)
class Result:
    """What a command found: `document` for --json, `text` for people. Strings are never read as markup."""

    document: Mapping[str, Any]
    text: Sequence[RenderableType]
    status: int = DONE


def command(function: Callable[P, Result]) -> Callable[P, None]:
    """Make a command of a function that has an `as_json` parameter and returns a Result."""

    @wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            with whole_command(_give_up), _stdout_kept_clean(), _naming_flags(function):
                result = function(*args, **kwargs)
        except OmapdError as error:
            result = _failure(str(error), error.exit_status)
        except OSError as error:
            result = _failure(
                f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT
            )
        except KeyboardInterrupt:
            result = _failure("interrupted", INTERRUPTED)
        try:
            _show(result, as_json=bool(kwargs.get("as_json")))
        except BrokenPipeError:  # as with `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise typer.Exit(result.status)

    return wrapped


def _give_up(ignored: type[BaseException]) -> None:
    note("omapd: the plug-in does not stop when told to; does it catch BaseException?")
    os._exit(INTERRUPTED if ignored is KeyboardInterrupt else BAD_INPUT)


@contextmanager
def _naming_flags(function: Callable[..., Result]) -> Iterator[None]:
    """Make messages name this command's flags in place of Python's arguments."""
    renamed = {"time_limit": "--time"} if "time" in inspect.signature(function).parameters else {}
    token = FLAGS.set(renamed | {"algorithms": "--algorithm", "invariants": "--invariant"})
    try:
        yield
    finally:
        FLAGS.reset(token)


@contextmanager
def _stdout_kept_clean() -> Iterator[None]:
    """A plug-in may print, and so may its subprocesses and native code."""
    with ExitStack() as stack:
        with suppress(OSError):  # standard error may be closed
            saved = os.dup(1)
            stack.callback(os.close, saved)
            os.dup2(2, 1)
            stack.callback(os.dup2, saved, 1)
            stack.callback(sys.stdout.flush)
        with redirect_stdout(sys.stderr):
            yield


def _failure(message: str, status: int) -> Result:
    note(f"omapd: {message}")
    return Result({"ok": False, "error": message}, [], status)


def _show(result: Result, *, as_json: bool) -> None:
    if as_json:
        print(json.dumps(result.document), flush=True)
        return
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="replace")  # a legacy code page has no "≈"
    console = Console(width=None if sys.stdout.isatty() else 120)
    for part in result.text:
        if isinstance(part, str):
            console.print(plain(part), soft_wrap=True)
        else:
            with console.capture() as drawn:
                console.print(part)
            print("\n".join(line.rstrip() for line in drawn.get().splitlines()), flush=True)


def plain(text: str) -> Text:
    """Users' text as text: no markup, and no control characters for the terminal to obey."""
    return Text("".join(char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text))


def note(message: str) -> None:
    """A line on standard error."""
    print(plain(message).plain, file=sys.stderr)


def counted(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def figure(value: Number) -> str:
    """A number for people, with its exact form when the decimal is rounded and the fraction is short."""
    shown, exact = display(value), to_text(value)
    return f"{shown} ({exact})" if shown.startswith("≈") and len(exact) <= 24 else shown


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None) -> Table:
    """A table; a column whose name starts with ">" is set to the right."""
    result = Table(box=None, title=title and plain(title), title_justify="left", pad_edge=False)
    for name in columns:
        result.add_column(
            plain(name.lstrip(">")), justify="right" if name[:1] == ">" else "left", overflow="fold"
        )
    for row in rows:
        result.add_row(*(plain(str(cell)) for cell in row))
    return result


def schedule_table(instance: Instance, schedule: Sequence[Transmission]) -> list[RenderableType]:
    """The start of a schedule."""
    rows = [
        (index, instance.show_time(time), display(instance.tree.cost_of(nodes)), _some(nodes))
        for index, (time, nodes) in enumerate(schedule[:_SHOWN_TRANSMISSIONS])
    ]
    parts: list[RenderableType] = [table([">#", ">time", ">cost", "nodes"], rows)] if rows else []
    if len(schedule) > len(rows):
        parts.append(f"... and {len(schedule) - len(rows):,} more; --json and --csv give them all")
    return parts


def _some(nodes: Sequence[str]) -> str:
    more = len(nodes) - _SHOWN_NODES
    return ", ".join(nodes[:_SHOWN_NODES]) + (f" and {more:,} more" if more > 0 else "")


@contextmanager
def progress(description: str) -> Iterator[Callable[..., None]]:
    """A bar on a terminal's standard error. Yields a callback for `on_progress`."""
    if not sys.stderr.isatty():
        yield lambda *_, **__: None
        return
    from rich.progress import BarColumn, TaskProgressColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Bar(
        *columns,
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        task = bar.add_task(description, total=None)

        def update(now: Progress) -> None:
            bar.update(task, completed=now.done, total=now.total, description=now.text or description)

        yield update
