"""The list of commands. Each imports its heavy parts only when it runs."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from omapd import __version__
from omapd_cli.output import command

app = typer.Typer(
    help="Find out how good an online aggregation algorithm really is.",
    epilog="Exit status: 0 done, 1 a claim is refuted, 2 bad input, 3 undecided, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"omapd {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


for _name in (
    "run solve compare report verify prove check search adversary family bound import_ generate algorithms publish"
).split():
    if find_spec(f"omapd_cli.{_name}"):
        app.command(_name.rstrip("_"))(command(getattr(import_module(f"omapd_cli.{_name}"), _name)))
