"""The errors that users are meant to see. Each carries the command's exit status."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from omapd.model import Instance

__all__ = [
    "AlgorithmError",
    "InfeasibleError",
    "InputError",
    "OmapdError",
    "RunError",
    "ScheduleError",
    "quote",
]


class OmapdError(Exception):
    """An error whose message is enough: it is shown without a traceback."""

    exit_status = 2


class InputError(OmapdError, ValueError):
    """Bad input. The message names the place and the cause."""


class RunError(OmapdError):
    """An algorithm failed. Whoever was making up the requests puts them in `instance`."""

    instance: "Instance | None" = None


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
