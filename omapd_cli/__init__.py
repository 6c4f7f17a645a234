"""The `omapd` command: argument parsing and printing."""

__all__ = ["main"]


def main() -> None:
    try:
        from omapd_cli.app import app
    except KeyboardInterrupt:
        raise SystemExit(130) from None
    app(prog_name="omapd")
