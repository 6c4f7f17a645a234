from fractions import Fraction

import pytest

from omapd.clock import SECONDS
from omapd.errors import FLAGS
from omapd.importing import import_instance

TREE = "id,parent,cost\nr,,3\na,r,1\nb,r,2\n"


@pytest.fixture
def load(tmp_path):
    """Import files with these contents, as text or bytes. Messages name flags, as in a command."""

    def load(tree=TREE, requests=None, *, suffix=".csv", **options):
        paths = []
        for name, content in ((f"tree{suffix}", tree), ("orders.csv", requests)):
            paths.append(None if content is None else tmp_path / name)
            if content is not None:
                paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
        token = FLAGS.set({})
        try:
            return import_instance(*paths, **options)
        finally:
            FLAGS.reset(token)

    return load


def said(imported, text):
    return any(text in note for note in imported.notes)


def windows(imported):
    return [(request.arrival, request.deadline) for request in imported.instance.requests]


def links(imported):
    """Each node's parent and cost."""
    return {node: (parent, cost) for node, parent, cost in imported.instance.tree.triples()}


def costs(imported):
    return dict(imported.instance.tree.cost)


def hours(imported):
    """The length of each window."""
    per_hour = Fraction(3600, SECONDS[imported.instance.clock.unit])
    return [(deadline - arrival) / per_hour for arrival, deadline in windows(imported)]


def shown(imported):
    return [tuple(map(imported.instance.show_time, window)) for window in windows(imported)]


def orders(*rows):
    """A table with these times, all at the node a."""
    return "node;arrival;deadline\n" + "".join(f"a;{row}\n" for row in rows)


def at(*nodes):
    """A table with a request at each of these nodes."""
    return "node,arrival,deadline\n" + "".join(f"{node},0,1\n" for node in nodes)
