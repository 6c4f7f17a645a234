"""Instances and cores that the tests of the pages share."""

import json
from fractions import Fraction
from html.parser import HTMLParser

from adversaries.patterns.core import Core
from omapd import Clock, Instance, Tree
from omapd.workloads import generate

HOSTILE = [
    "<script>alert(1)</script>",
    "</script><!--",
    "$x$",
    "東京",
    "{{7*7}}",
    "a\u202eb\0",
    "",
    "x" * 5000,
]

SMALL_STAR = Tree([("r", None, 3), ("a", "r", 1), ("b", "r", 1)])
STAR = Tree([("r", None, 3), *((leaf, "r", 1) for leaf in "abcde")])
# At time 1 the root's budget of 6 buys four leaves; e waits until time 9. The optimum sends once, for 8.
STAR_RUN = Instance(STAR, [("r", 0, 1), *((leaf, 0, 5 + rank) for rank, leaf in enumerate("abcde"))])

BAIT = Core.single(Tree([("r", None, 3), *((leaf, "r", 1) for leaf in "abcd")]), "r", "abcd")
COPIED = Core.single(Tree([("r", None, 1), ("a", "r", Fraction(334, 1000))]), "a", pivot="a")


def hostile():
    tree = Tree([(HOSTILE[0], None, 9), *((name, HOSTILE[0], 2) for name in HOSTILE[1:])])
    requests = generate(tree, requests=30, horizon=3000, window=(100, 900)).requests
    return Instance(
        tree,
        [request._replace(label="<i>") for request in requests],
        clock=Clock("min", "2024-03-01T08:17:00"),
        name="<img src=x onerror=alert(1)>",
        description="</p><iframe>",
    )


class Page(HTMLParser):
    """A written report: its tags, its visible text, and report.json as `figures`."""

    def __init__(self, folder):
        super().__init__()
        self.html = (folder / "index.html").read_text(encoding="utf-8")
        self.figures = json.loads((folder / "report.json").read_text(encoding="utf-8"))
        self.tags, self._pieces, self._hidden = [], [], False
        self.feed(self.html)
        self.text = " ".join(" ".join(self._pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._hidden = tag in ("script", "style")

    def handle_endtag(self, tag):
        self._hidden = False

    def handle_data(self, data):
        if not self._hidden:
            self._pieces.append(data)
