"""One table as Markdown and as LaTeX."""

from collections.abc import Sequence
from dataclasses import dataclass

_LATEX = str.maketrans(
    {char: "\\" + char for char in "&%#_"}
    | {
        "*": "$^*$",
        "…": r"\dots{}",
        "†": r"$^\dagger$",
        "≈": r"$\approx$",
        "–": "--",
        "≤": r"$\le$",
        "≥": r"$\ge$",
    }
)


@dataclass(frozen=True)
class Value:
    """What stands in one place of a table. `link` is a path in the report's folder."""

    text: str
    link: str | None = None
    bold: bool = False


@dataclass(frozen=True)
class PrintedTable:
    """The first `labels` columns are words, and the rest numbers."""

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Value | str]]
    labels: int = 1

    def markdown(self) -> str:
        def cell(entry: Value) -> str:
            text = entry.text.replace("*", "\\*")
            text = f"[{text}]({entry.link})" if entry.link else text
            return f"**{text}**" if entry.bold else text

        rule = ["---"] * self.labels + ["--:"] * (len(self.columns) - self.labels)
        lines = [self.columns, rule, *(map(cell, row) for row in self._entries())]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def latex(self) -> str:
        def cell(entry: Value) -> str:
            text = entry.text.translate(_LATEX).replace(" $^*$", "$^*$")
            return f"\\textbf{{{text}}}" if entry.bold else text

        head, *body = (
            " & ".join(map(cell, row)) + r" \\" for row in [map(Value, self.columns), *self._entries()]
        )
        return "\n".join(
            [
                "% Written by `omapd publish`. It needs the packages booktabs and graphicx.",
                r"\begin{table}",
                r"\centering\small\setlength{\tabcolsep}{4pt}",
                f"\\caption{{{self.caption.translate(_LATEX)}}}",
                f"\\label{{tab:{self.name}}}\\smallskip",
                r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
                f"\\begin{{tabular}}{{{'l' * self.labels}{'r' * (len(self.columns) - self.labels)}}}",
                *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
                r"\end{tabular}}",
                "\\end{table}\n",
            ]
        )

    def _entries(self) -> list[list[Value]]:
        return [[Value(entry) if isinstance(entry, str) else entry for entry in row] for row in self.rows]
