"""The templates, and writing a page with its figures."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined, select_autoescape

from omapd import __version__
from omapd.exact import display
from omapd.files import write_atomically, write_json
from omapd.notebook import Summarised
from omapd.tree_classes import TREE_CLASSES
from reports import wording
from reports.drawing import timeline

FORMAT, VERSION = "omapd-report", 1
PAGE, FIGURES = "index.html", "report.json"


@dataclass(frozen=True, repr=False)
class Report(Summarised):
    """A written report.

    Attributes
    ----------
    page : Path
        Its index.html.
    figures : mapping
        What report.json holds: the page's figures, as exact numbers.
    status : str
        The worst among its checks: "holds", "fails" or "unknown".
    summary : tuple of str
        The main findings, a sentence each.
    """

    page: Path
    figures: Mapping[str, Any]
    status: str
    summary: tuple[str, ...]

    def _summary(self) -> Iterable[tuple[str, object]]:
        return ("page", self.page), ("status", self.status), ("summary", " ".join(self.summary))


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    environment.filters.update(
        about=wording.about,
        at_least=wording.at_least,
        at_most=wording.at_most,
        brief=wording.brief,
        clip=wording.clip,
        code="`{}`".format,
        counted=wording.count,
        display=display,
        grouped="{:,}".format,
        listing=wording.listing,
        markdown_text=wording.markdown_text,
        px="{:g}".format,
    )
    environment.globals.update(
        version=__version__,
        distinct_names=wording.distinct_names,
        between=wording.between,
        frame=timeline,
        classes=TREE_CLASSES,
        core_key=" ".join(wording.CORE_KEY.values()),
        reconstruction=wording.RECONSTRUCTION,
    )
    return environment


def render(template: str, **values: Any) -> str:
    return templates().get_template(template).render(values)


def write_page(out: Path, html: str, figures: Mapping[str, Any]) -> Path:
    write_json(out / FIGURES, {"format": FORMAT, "version": VERSION, **figures})
    return write_atomically(out / PAGE, html.encode(errors="backslashreplace"))
