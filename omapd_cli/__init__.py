"""The `omapd` command: argument parsing and printing."""

import sys

__all__ = ["main"]


def main() -> None:
    try:
        from omapd.stopping import deferred, whole_program

        with whole_program():
            with deferred():
                from omapd_cli.app import app
            app(prog_name="omapd")
    except (KeyboardInterrupt, SystemExit) as end:
        if isinstance(end, SystemExit) and end.code != 130:
            raise
        # Ctrl-C can leave an object half built, and its destructor then prints a traceback.
        sys.unraisablehook = lambda _: None
        # After one inside an `exec`, as in dataclasses, `python -m` ends by the signal. This resets that.
        exec("")
        raise SystemExit(130) from None
