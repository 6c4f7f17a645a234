"""Matching the names in a table of requests to the nodes of the tree."""

import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping
from difflib import get_close_matches
from functools import cached_property

from omapd.errors import InputError, option, quote
from omapd.importing.messages import BadCellError, Say, some
from omapd.importing.reading.cells import trimmed, without_point_zero


class Sites:
    """`meanings` has the nodes that each name may stand for.

    `cut_off` are those that the root cannot reach, and `unplaced` are sites without coordinates.
    """

    def __init__(
        self,
        meanings: Mapping[str, list[str]],
        cut_off: Iterable[str] = (),
        *,
        ignore_case: bool = False,
        unplaced: Iterable[str] = (),
    ) -> None:
        self.meanings, self.cut_off, self.unplaced = meanings, frozenset(cut_off), frozenset(unplaced)
        self.form = _caseless if ignore_case else form_of

    def spelling(self, name: str) -> str | None:
        """The known name that `name` is, up to what programs change unasked: Unicode's forms, 7.0 for 7."""
        if name in self.meanings:
            return name
        alike = self._by_form.get(self.form(name), [])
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
        if nodes[0] in self.unplaced:
            raise BadCellError(f"the site {quote(name)} has no coordinates", "a site without coordinates")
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
            forms.setdefault(self.form(name), []).append(name)
        return forms

    def _hint(self, name: str) -> str:
        for known in self.meanings:
            if name.isdigit() and known.lstrip("0") == name.lstrip("0"):
                return f"; the tree has {quote(known)}, and spreadsheets drop leading zeros"
            if known.casefold() == name.casefold():
                return f"; did you mean {quote(known)}? {option('letter_case', 'ignore')} matches them"
            if len(name) > 3 and known.startswith(name):
                return f"; did you mean {quote(known)}?"
        close = get_close_matches(name[:100], list(self.meanings)[:5000], 1, 0.75)
        return f"; did you mean {quote(close[0])}?" if close else f"; the tree has {some(self.meanings, 3)}"


def form_of(name: str) -> str:
    """What two spellings of one name have in common."""
    return without_point_zero(" ".join(unicodedata.normalize("NFC", trimmed(name)).split()))


def one_spelling(
    names: Collection[str], letter_case: str | None, say: Say, links: Iterable[tuple[str, str]] = ()
) -> dict[str, str]:
    """The node of each name, where no list declares the nodes, so that two spellings would make two.

    Names in another letter case are one node, unless they are single letters or `links` joins them.
    """
    first: dict[str, str] = {}
    spelling = {name: first.setdefault(form_of(name), str(name)) for name in names}
    Sites({name: [name] for name in first.values()}).note_respelled(spelling, say)
    groups = _alike(first.values(), _caseless) if letter_case != "keep" else []
    if groups and letter_case is None:
        joined = {
            one.casefold() for one, other in links if one != other and one.casefold() == other.casefold()
        }
        groups = [group for group in groups if len(group[0]) > 1 and group[0].casefold() not in joined]
        for group in groups:
            # Codes such as aB3x and Ab3X are told apart by case alone.
            if (
                sum(
                    name not in (name.lower(), name.upper(), name.title(), name.capitalize())
                    for name in group
                )
                > 1
            ):
                raise InputError(
                    f"the names {some(group)} differ only in letter case; give "
                    f"{option('letter_case', 'ignore')} if they are one node, or "
                    f"{option('letter_case', 'keep')}"
                )
    if groups:
        say(
            f"names that differ only in letter case are one node, as are {some(groups[0])} "
            f"({option('letter_case', 'keep')} keeps them apart)"
        )
    usual = {
        name: min(group, key=lambda n: (n.islower(), n.isupper(), n)) for group in groups for name in group
    }
    spelling = {name: usual.get(node, node) for name, node in spelling.items()}
    if twins := _alike(dict.fromkeys(spelling.values()), _outline):
        say(f"names that differ only in case, spacing or the like are different nodes: {some(twins[0])}")
    return spelling


def _caseless(name: str) -> str:
    """Full-width letters count as another case."""
    return unicodedata.normalize("NFKC", form_of(name)).casefold()


def _outline(name: str) -> str:
    return _caseless(name).lstrip("0").rstrip(".").replace(" ", "")


def _alike(names: Iterable[str], key: Callable[[str], str]) -> list[list[str]]:
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(key(name), []).append(name)
    return [group for group in groups.values() if len(group) > 1]
