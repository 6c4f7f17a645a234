"""The options that say how to read `--tree FILE`, for every command that takes one."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

from omapd import InputError, Tree
from omapd.errors import option
from omapd_cli.output import Result, note

# The options that the user gave, as keywords of `import_instance`.
TreeOptions: TypeAlias = Mapping[str, Any]

TREE_PANEL, FILES_PANEL = "How to read --tree", "Files"

_OPTIONS = {
    "root": (TREE_PANEL, "ID", "The root of a graph, by id or label."),
    "root_cost": (TREE_PANEL, "N", "A fixed cost per dispatch."),
    "spanning": (TREE_PANEL, "KIND", "shortest-path (the default for links) or minimum (for sites)."),
    "length": (TREE_PANEL, "NAME", "An attribute or column, coordinates, or hops."),
    "missing_length": (TREE_PANEL, "N", "The length of links that have none."),
    "no_link": (TREE_PANEL, "N", "The length that stands for no link, as in 999999; or none."),
    "asymmetric": (TREE_PANEL, "RULE", "Of two directions: mean (the default), shorter or longer."),
    "zeros": (TREE_PANEL, "KIND", "What 0 means in a matrix: links, or absent."),
    "names": (TREE_PANEL, "KIND", "Name the nodes by id or by label."),
    "letter_case": (TREE_PANEL, "RULE", "Whether north is North: ignore, or keep."),
    "from_column": (TREE_PANEL, "C", "Where a link starts."),
    "to_column": (TREE_PANEL, "C", "Where a link ends."),
    "tree_sheet": (FILES_PANEL, "NAME", "In a workbook."),
    "encoding": (FILES_PANEL, "NAME", "For files not in Unicode, as in cp1251."),
    "decimal": (FILES_PANEL, "MARK", "point or comma, where 1,234 is in doubt."),
}


def flag(panel: str | None, name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


def with_tree_options(command: Callable[..., Result]) -> Callable[..., Result]:
    """Replace a command's parameter `tree_options` by the flags. It receives those that were given."""

    @wraps(command)
    def gathering(**arguments: Any) -> Result:
        given = {name: value for name in _OPTIONS if (value := arguments.pop(name, None)) is not None}
        return command(**arguments, tree_options=given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "tree_options"]
    added = [
        inspect.Parameter(
            name,
            keyword,
            default=None,
            annotation=Annotated[str | None, flag(panel, "--" + name.replace("_", "-"), metavar, text)],
        )
        for name, (panel, metavar, text) in _OPTIONS.items()
    ]
    gathering.__signature__ = inspect.Signature([*own, *added])  # type: ignore[attr-defined]
    gathering.__annotations__ = {each.name: each.annotation for each in (*own, *added)}
    return gathering


def read_tree(path: Path | None, tree_options: TreeOptions) -> Tree | None:
    """The tree of `--tree`, if it was given. The notes on how it was read go to standard error."""
    if path is None:
        if tree_options:
            raise InputError(f"{option(next(iter(tree_options)))} needs --tree")
        return None
    from omapd.importing.pipeline import as_tree

    return as_tree(path, on_note=note, **tree_options)
