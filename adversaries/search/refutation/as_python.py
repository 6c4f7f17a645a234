"""An instance as Python source, to paste into a test."""

from omapd import Instance
from omapd.exact import Number, to_text

# More nodes or requests than this do not fit on a screen or two.
_MOST_SHOWN = 250


def as_python(instance: Instance) -> str | None:
    """An expression that needs `Instance` and `Tree` from omapd. None if it would be too long to read."""
    if max(len(instance.tree.nodes), len(instance.requests)) > _MOST_SHOWN:
        return None
    nodes = [f"({node!r}, {above!r}, {_literal(cost)})" for node, above, cost in instance.tree.triples()]
    requests = [
        f"({node!r}, {_literal(arrival)}, {_literal(deadline)})"
        for node, arrival, deadline, _ in instance.requests
    ]
    return f"Instance(\n    Tree({_listed(nodes)}),\n    {_listed(requests)},\n)"


def _literal(number: Number) -> str:
    return to_text(number) if number.denominator == 1 else repr(to_text(number))


def _listed(items: list[str]) -> str:
    rows = (", ".join(items[first : first + 5]) for first in range(0, len(items), 5))
    return "[" + ",\n     ".join(rows) + "]"
