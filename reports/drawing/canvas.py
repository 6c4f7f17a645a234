"""Matplotlib figures as files and as inline SVG: one look, and the same bytes every time."""

import io
import re
import textwrap
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.axes import Axes
from matplotlib.figure import Figure

PAPER, PANEL, INK, SOFT, RULE = "#ffffff", "#f5f6f8", "#1c2127", "#5a6370", "#d8dce2"
ONLINE, WASH, OFFLINE, PALE, LINK = "#c4500a", "#fdeadb", "#0b68b0", "#a5cdee", "#98a2b0"
# Inside a page these colours follow its light or dark theme (templates/style.css).
_THEMED = {
    PAPER: "paper",
    PANEL: "panel",
    INK: "ink",
    SOFT: "soft",
    RULE: "rule",
    ONLINE: "online",
    WASH: "online-wash",
    PALE: "offline-pale",
    OFFLINE: "offline",
    LINK: "window",
}
_LOOK: dict[str, Any] = {
    "font.size": 9,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": SOFT,
    "axes.labelcolor": INK,
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "grid.color": RULE,
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "svg.fonttype": "none",  # real text: a third of the bytes of outlines
    "svg.hashsalt": "omapd",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
# Matplotlib's settings are global, so threads take turns.
_DRAWING = threading.RLock()
# In inches: a line of a heading or a note, the width of a letter in them, and the least width that they get.
_LINE, _LETTER, _TEXT_WIDTH = 0.15, 0.072, 5.5


class NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        with _styled():
            self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


@dataclass(frozen=True)
class Plot:
    """`draw` fills a figure of `size` inches. `name` is its file's stem, and must be unique in a page."""

    name: str
    description: str
    size: tuple[float, float]
    draw: Callable[[Figure], None]

    def figure(self) -> Figure:
        with _styled():
            self.draw(figure := NotebookFigure(figsize=self.size))
        return figure

    def svg(self) -> bytes:
        """On white, so that it reads on any background."""
        return _compact(
            self._render("svg", {"Date": None, "Creator": None, "Title": self.description})
        ).encode()

    def pdf(self) -> bytes:
        return self._render("pdf", {"CreationDate": None, "Creator": None, "Producer": None})

    def inline(self) -> Markup:
        """An <svg> element with real text, in the page's colours."""
        body = _compact(self._render("svg", {"Date": None})).partition(">")[2]
        body = re.sub(r"<style.*?</style>", "", body)
        body = re.sub(r'( id="|href="#|url\(#)', rf"\1{self.name}-", body)
        for colour, variable in _THEMED.items():
            body = body.replace(colour, f"var(--{variable})")
        width, height = (72 * inches for inches in self.size)
        return Markup(
            f'<svg role="img" aria-label="{escape(self.description)}" width="{1.65 * width:.0f}" '
            f'style="min-width:{0.9 * width:.0f}px" '
            f'viewBox="0 0 {width:g} {height:g}" stroke-linejoin="round">{body}'
        )

    def _render(self, kind: str, metadata: dict[str, Any]) -> bytes:
        with _styled():
            self.figure().savefig(file := io.BytesIO(), format=kind, metadata=metadata)
        return file.getvalue()


def _compact(svg: bytes) -> str:
    """The <svg> element of matplotlib's file, with one font, two decimals and no indentation."""
    text = svg.decode()
    text = re.sub(r"<metadata>.*?</metadata>", "", text[text.index("<svg") :], flags=re.S)
    text = re.sub(r"\s+", " ", text).replace("> <", "><")
    text = re.sub(r'<g id="[^"]*"', "<g", text)
    text = re.sub(r"font-family: [^;\"]*;?|(?<=\d\.\d\d)\d{4}(?=[ \")])", "", text)
    return text.replace("<svg ", '<svg font-family="DejaVu Sans, Verdana, sans-serif" ', 1)


class Part(NamedTuple):
    """A picture of `size` inches that `draw` puts on one Axes, with room at its left, bottom and top.

    `key` tells a reader what its marks mean.
    """

    size: tuple[float, float]
    draw: Callable[[Axes], None]
    margins: tuple[float, float, float] = (0, 0, 0)
    key: str = ""


def side_by_side(
    name: str, description: str, parts: Sequence[Part], *, heading: str = "", note: str = ""
) -> Plot:
    """The parts in a row, with `heading` above them and `note` below."""
    used = sum(part.size[0] for part in parts)
    width = max(used, _TEXT_WIDTH if heading or note else 0)
    above, below = (textwrap.wrap(text, int(width / _LETTER) - 3) for text in (heading, note))
    top, bottom = (_LINE * len(lines) + 0.15 * bool(lines) for lines in (above, below))
    height = top + max(part.size[1] for part in parts) + bottom

    def draw(figure: Figure) -> None:
        x = (width - used) / 2
        for (wide, tall), fill, (left, under, over), _ in parts:
            y = height - top - tall + under
            frame = (
                (x + left) / width,
                y / height,
                (wide - 1.3 * left) / width,
                (tall - under - over) / height,
            )
            fill(figure.add_axes(frame))
            x += wide
        if above:
            figure.text(0.1 / width, 1 - 0.1 / height, "\n".join(above), va="top", size=9.5)
        if below:
            figure.text(0.1 / width, 0.1 / height, "\n".join(below), va="bottom", size=8, color=SOFT)

    return Plot(name, description, (round(width, 2), round(height, 2)), draw)


def blank(axes: Axes, width: float, height: float) -> None:
    """Make `axes` a bare surface whose lengths are measured from its top left."""
    axes.set(xlim=(0, width), ylim=(height, 0))
    axes.set_axis_off()


@contextmanager
def _styled() -> Iterator[None]:
    # "default" keeps the user's matplotlibrc out. A page sets users' names in the browser's own fonts.
    with _DRAWING, matplotlib.style.context(["default", _LOOK]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield
