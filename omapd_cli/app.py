"""The list of commands. Each imports its heavy parts only when it runs."""

from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from omapd import __version__
from omapd_cli import (
    adversary,
    algorithms,
    bound,
    check,
    compare,
    family,
    generate,
    import_,
    prove,
    publish,
    report,
    run,
    search,
    solve,
    verify,
)
from omapd_cli.output import Result, command


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_on_flags(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _without_types_on_flags(super().get_params(ctx))


def _without_types_on_flags(parameters: list[Any]) -> list[Any]:
    """Typer would show `<bool>` after a flag, as if it took a value."""
    for parameter in parameters:
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    return parameters


app = typer.Typer(
    cls=_Group,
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


_COMMANDS: dict[str, list[Callable[..., Result]]] = {
    "On an instance": [run.run, solve.solve, compare.compare, report.report],
    "Worst cases": [search.search, adversary.adversary, family.family, check.check],
    "Proofs": [verify.verify, prove.prove, bound.bound],
    "More": [import_.import_, generate.generate, algorithms.algorithms, publish.publish],
}
for _panel, _functions in _COMMANDS.items():
    for _function in _functions:
        app.command(_function.__name__.rstrip("_"), cls=_Command, rich_help_panel=_panel)(command(_function))
