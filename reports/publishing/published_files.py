"""The pages, tables and figures of the published report. Each page is written as Markdown and as HTML."""

import re
from typing import Any

from markdown_it import MarkdownIt
from markupsafe import Markup

import omapd
from adversaries.patterns.amplify import amplify
from adversaries.patterns.core import Core
from omapd import Instance
from omapd.algorithms import BUILT_IN
from omapd.example import forthnet
from reports.drawing.canvas import side_by_side
from reports.drawing.parts import order_part
from reports.pages import render, templates
from reports.publishing import average, charts, coverage, ratio_tables
from reports.publishing.constructions import Construction, constructions
from reports.publishing.evidence import Findings
from reports.walkthrough import SHORT, Walkthrough, make_walkthrough

_PAGES = "README", "lower-bounds", "classes", "parameters", "average"
# A walkthrough is there to show how a run goes, and these keep its page small.
_ROUNDS = _COPIES = 2


def published_files(findings: Findings, *, pdf: bool) -> dict[str, bytes]:
    """Each file's content, by its path in the report's folder."""
    kinds = {name: found for name in BUILT_IN if (found := constructions(findings, name))}
    plots = charts.plots(findings)
    for kind in (kind for found in kinds.values() for kind in found):
        assert kind.case.pattern
        plots[f"cores/{kind.drawn.name}"] = kind.case.pattern.plot
    for depth, bound in findings.lower_bounds.items():
        if bound != findings.lower_bounds.get(depth - 1):
            name, description = f"lower-bound-{depth}", f"The tree of the lower bound for depth {depth}"
            plots[name] = side_by_side(name, description, [order_part(bound.tree, bound.order)])
    tables = ratio_tables.reading_tables(findings)
    files = {f"figures/{name}.svg": plot.svg() for name, plot in plots.items()}
    files |= {f"figures/{name}.pdf": plot.pdf() for name, plot in plots.items() if pdf}
    files |= {f"tables/{name}.tex": table.latex().encode() for name, table in tables.items()}
    files |= {f"tables/{name}.csv": text.encode() for name, text in ratio_tables.csv_tables(findings).items()}
    values = {
        "findings": findings,
        "plots": plots,
        "tables": tables,
        "kinds": kinds,
        "example": (example := forthnet()),
        "example_run": _walkthrough(example),
        "built_in": BUILT_IN,
        "coverage": coverage,
        "average": average,
        "show": ratio_tables,
        "draw": templates().get_template("drawings.html").module,
    }
    for page in _PAGES:
        files |= _page(page, page, values)
    for name, found in kinds.items():
        own = {"algorithm": name, "core_run": _core_walkthrough(found[0]) if name == "bfnt" else None}
        files |= _page(f"worst-cases/{name}", "worst-cases", values | own)
    return files


def _walkthrough(instance: Instance) -> Walkthrough:
    return make_walkthrough(instance, omapd.run(instance, record=True), most_steps=SHORT)


def _core_walkthrough(kind: Construction) -> Walkthrough | None:
    if not isinstance(core := kind.drawn.compact.pattern, Core):
        return None
    return _walkthrough(amplify(core, rounds=_ROUNDS, copies=_COPIES if core.pivots else 1).instance)


def _page(stem: str, template: str, values: dict[str, Any]) -> dict[str, bytes]:
    """A template's links start from the report's folder."""

    def text(*, web: bool) -> str:
        markdown = render(f"published/{template}.md", web=web, **values)
        if web:
            markdown = re.sub(r"\]\(([\w/-]+)\.md", lambda link: f"]({_html_name(link[1])}", markdown)
        return re.sub(r"\]\((?!#)", "](" + "../" * stem.count("/"), markdown)

    return {f"{stem}.md": text(web=False).encode(), _html_name(stem): _html(text(web=True)).encode()}


def _html_name(stem: str) -> str:
    return "index.html" if stem == "README" else f"{stem}.html"


def _html(markdown: str) -> str:
    """The text is all our own, so it may hold HTML."""
    body = MarkdownIt("commonmark").enable("table").render(markdown)
    body = body.replace("<table>\n", '<div class="scroll"><table class="figures">\n')
    body = body.replace("</table>\n", "</table></div>\n")
    title = next(line[2:] for line in markdown.splitlines() if line.startswith("# "))
    return render("page.html", title=title, body=Markup(body))
