"""The two baselines: aggregate nothing, or everything."""

from collections.abc import Sequence

from omapd.exact import Number
from omapd.model import Tree
from omapd.plugin import Pending


class PathOnly:
    """Sends the path to the request that is due."""

    def __init__(self, tree: Tree) -> None:
        pass

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> list[str]:
        return [pending[0].node]


class ServeAll:
    """Sends everything that is pending."""

    def __init__(self, tree: Tree) -> None:
        pass

    def on_deadline(self, now: Number, pending: Sequence[Pending]) -> list[str]:
        return [request.node for request in pending]
