"""Short forms of instances and results: a repr of a few lines, and a table for notebooks."""

from collections.abc import Iterable
from fractions import Fraction
from html import escape

from omapd.exact import display, to_text

_LONGEST_VALUE = 100


class Summarised:
    """A base class that makes `repr` and a notebook's table from the rows of `_summary`."""

    def _summary(self) -> Iterable[tuple[str, object]]:
        """A few (label, value) rows. Those whose value is None are left out."""
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        return [(_text(label), _text(value)) for label, value in self._summary() if value is not None]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {'; '.join(f'{label} {value}' for label, value in self._rows())}>"

    def _repr_html_(self) -> str:
        # Jupyter would typeset the text between two dollar signs, even as entities, outside these classes.
        rows = "".join(
            f'<tr><th>{escape(label)}</th><td style="text-align: left">{escape(value)}</td></tr>'
            for label, value in self._rows()
        )
        caption = f"<caption>{escape(type(self).__name__)}</caption>"
        return f'<table class="tex2jax_ignore mathjax_ignore">{caption}{rows}</table>'


def _text(value: object) -> str:
    if isinstance(value, int | Fraction) and not isinstance(value, bool):
        shown, exact = display(value), to_text(value)
        return f"{exact} ({shown})" if shown.startswith("≈") and len(exact) <= 24 else shown
    text = " ".join(str(value).split())
    return text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."
