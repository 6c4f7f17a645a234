"""Matching the names in a table of requests to the nodes of the tree."""

import unicodedata
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property

from omapd.errors import quote
from omapd.importing.messages import BadCellError, Say, some
from omapd.importing.reading.cells import trimmed, without_point_zero


class Sites:
    """`meanings` has the nodes that each name may stand for. `cut_off` are those the root cannot reach."""

    def __init__(self, meanings: Mapping[str, list[str]], cut_off: Iterable[str] = ()) -> None:
        self.meanings, self.cut_off = meanings, frozenset(cut_off)

    def spelling(self, name: str) -> str | None:
        """The known name that `name` is, up to what programs change unasked: Unicode's forms, 7.0 for 7."""
        if name in self.meanings:
            return name
        alike = self._by_form.get(form_of(name), [])
        return alike[0] if len(alike) == 1 else None

    def node(self, name: str, *, suggest: bool = True) -> str:
        if not name:
            raise BadCellError("the node is empty", "no node")
        known = self.spelling(name)
        if known is None:
            hint = self._hint(name) if suggest else ""
            raise BadCellError(f"unknown node {quote(name)}{hint}", "an unknown node")
        nodes = self.meanings[known]
        if len(nodes) > 1:
            message = f"{quote(name)} may be any of the nodes {some(nodes)}; write one of those"
            raise BadCellError(message, "an ambiguous node")
        if nodes[0] in self.cut_off:
            raise BadCellError(
                f"no path leads from the root to {quote(name)}", "a node cut off from the root"
            )
        return nodes[0]

    def note_respelled(self, names: Iterable[str], say: Say) -> None:
        for name in names:
            if (known := self.spelling(name)) not in (None, name):
                say(f"names such as {name!a:.60} are taken for {known!a:.60}")
                return

    @cached_property
    def _by_form(self) -> dict[str, list[str]]:
        forms: dict[str, list[str]] = {}
        for name in self.meanings:
            forms.setdefault(form_of(name), []).append(name)
        return forms

    def _hint(self, name: str) -> str:
        for known in self.meanings:
            if name.isdigit() and known.lstrip("0") == name.lstrip("0"):
                return f"; the tree has {quote(known)}, and spreadsheets drop leading zeros"
            if known.casefold() == name.casefold() or (len(name) > 3 and known.startswith(name)):
                return f"; did you mean {quote(known)}?"
        close = get_close_matches(name[:100], list(self.meanings)[:5000], 1, 0.75)
        return f"; did you mean {quote(close[0])}?" if close else f"; the tree has {some(self.meanings, 3)}"


def form_of(name: str) -> str:
    """What two spellings of one name have in common."""
    return without_point_zero(" ".join(unicodedata.normalize("NFC", trimmed(name)).split()))
