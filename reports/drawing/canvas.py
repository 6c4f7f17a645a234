"""Matplotlib figures as files and as inline SVG: one look, and the same bytes every time."""

import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from markupsafe import Markup, escape
from matplotlib.figure import Figure

PAPER, PANEL, INK, SOFT, RULE = "#ffffff", "#f5f6f8", "#1c2127", "#5a6370", "#d8dce2"
ONLINE, OFFLINE, PALE, LINK = "#c4500a", "#0b68b0", "#a5cdee", "#98a2b0"
# Inside a page these colours follow its light or dark theme (templates/style.css).
_THEMED = {
    PAPER: "paper",
    PANEL: "panel",
    INK: "ink",
    SOFT: "soft",
    RULE: "rule",
    ONLINE: "online",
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
    "svg.hashsalt": "omapd",
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}


@dataclass(frozen=True)
class Plot:
    """`draw` fills a figure of `size` inches. `name` is its file's stem, and must be unique in a page."""

    name: str
    description: str
    size: tuple[float, float]
    draw: Callable[[Figure], None]

    def svg(self) -> bytes:
        """On white, with letters as outlines, so that it reads on any background and with any fonts."""
        return self._render("svg", {"Date": None, "Creator": None, "Title": self.description}, {})

    def pdf(self) -> bytes:
        return self._render("pdf", {"CreationDate": None, "Creator": None, "Producer": None}, {})

    def inline(self) -> Markup:
        """An <svg> element with real text, in the page's colours."""
        text = self._render("svg", {"Date": None}, {"svg.fonttype": "none"}).decode()
        body = re.sub(
            r"<metadata>.*?</metadata>|<style.*?</style>", "", text[text.index("<svg") :], flags=re.S
        )
        body = re.sub(r"\s+", " ", body.partition(">")[2]).replace("> <", "><")
        body = re.sub(r'<g id="[^"]*"', "<g", body)
        body = re.sub(r'( id="|href="#|url\(#)', rf"\1{self.name}-", body)
        body = re.sub(r"font-family: [^;\"]*;?|(?<=\d\.\d\d)\d{4}(?=[ \")])", "", body)
        for colour, variable in _THEMED.items():
            body = body.replace(colour, f"var(--{variable})")
        width, height = (72 * inches for inches in self.size)
        return Markup(
            f'<svg role="img" aria-label="{escape(self.description)}" width="{1.65 * width:.0f}" '
            f'style="min-width:{1.15 * width:.0f}px" '
            f'viewBox="0 0 {width:g} {height:g}" stroke-linejoin="round">{body}'
        )

    def _render(self, kind: str, metadata: dict[str, Any], settings: dict[str, Any]) -> bytes:
        # "default" keeps the user's matplotlibrc out.
        with matplotlib.style.context(["default", _LOOK | settings]):
            figure = Figure(figsize=self.size)
            self.draw(figure)
            file = io.BytesIO()
            figure.savefig(file, format=kind, metadata=metadata)
        return file.getvalue()
