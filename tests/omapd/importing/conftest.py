import pytest

from omapd.importing import import_instance

TREE = "id,parent,cost\nr,,3\na,r,1\nb,r,2\n"


@pytest.fixture
def load(tmp_path):
    """Import files with these contents, as text or bytes."""

    def load(tree=TREE, requests=None, *, suffix=".csv", **options):
        paths = []
        for name, content in ((f"tree{suffix}", tree), ("orders.csv", requests)):
            paths.append(None if content is None else tmp_path / name)
            if content is not None:
                paths[-1].write_bytes(content.encode() if isinstance(content, str) else content)
        return import_instance(*paths, **options)

    return load


def said(imported, text):
    return any(text in note for note in imported.notes)


def windows(imported):
    return [(request.arrival, request.deadline) for request in imported.instance.requests]


def links(imported):
    """Each node's parent and cost."""
    return {node: (parent, cost) for node, parent, cost in imported.instance.tree.triples()}
