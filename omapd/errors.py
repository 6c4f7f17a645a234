"""The errors that users are meant to see. Each carries the command's exit status."""

from collections.abc import Mapping
from contextvars import ContextVar
from typing import Any

# Set while a command runs. It holds the flags that are not spelled as their arguments are.
FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("FLAGS", default=None)


class OmapdError(Exception):
    """An error whose message is enough: it is shown without a traceback."""

    exit_status = 2


class InputError(OmapdError, ValueError):
    """Bad input. The message names the place and the cause."""


class RunError(OmapdError):
    """An algorithm failed. If the requests were generated, `instance` is the `Instance` that it failed on."""

    instance: Any = None


class AlgorithmError(RunError):
    """An algorithm raised, hung, or broke the plug-in interface."""


class InfeasibleError(RunError):
    """An algorithm let a deadline pass, or sent something that is no transmission."""

    exit_status = 1


class ScheduleError(OmapdError):
    """A schedule has an illegal transmission or leaves a request unserved."""

    exit_status = 1


def quote(value: object, width: int = 60) -> str:
    """A value for a message: escaped, and cut so that a huge one cannot flood the screen."""
    try:
        text = repr(value[: width + 1] if isinstance(value, str) else value)
    except (ValueError, RecursionError):
        return f"an oversized {type(value).__name__}"
    return text if len(text) <= width else text[: width - 3] + "..."


def option(name: str, value: object = ...) -> str:
    """An argument as its user writes it: `date_order='dmy'` in Python, `--date-order dmy` in a command."""
    if (flags := FLAGS.get()) is None:
        return f"{name}=" if value is ... else f"{name}={quote(value)}"
    flag = flags.get(name, "--" + name.replace("_", "-"))
    if value is ... or value is True:
        return flag
    plain = isinstance(value, str) and value.isprintable() and 0 < len(value) <= 60 and " " not in value
    return f"{flag} {value if plain else quote(value)}"
