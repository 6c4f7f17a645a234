"""What a user can settle about an import. `import_instance` describes each field."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from omapd.errors import InputError, option, quote
from omapd.exact import NumberLike

_CHOICES = {
    "spanning": (None, "shortest-path", "minimum"),
    "asymmetric": ("mean", "shorter", "longer"),
    "zeros": (None, "links", "absent"),
    "names": (None, "id", "label"),
    "letter_case": (None, "keep", "ignore"),
    "decimal": (None, "point", "comma"),
}
_NEEDS = {"window_unit": "window_column", "levels": "level_costs", "level_costs": "levels"}


@dataclass(frozen=True, kw_only=True)
class Options:
    # The tree
    root: object = None
    root_cost: NumberLike | None = None
    spanning: str | None = None
    requested_only: bool = False
    length: str | None = None
    missing_length: NumberLike | None = None
    no_link: NumberLike | None = None
    asymmetric: str = "mean"
    zeros: str | None = None
    names: str | None = None
    letter_case: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    tree_sheet: str | None = None
    levels: str | Sequence[str] | None = None
    level_costs: str | Sequence[NumberLike] | None = None
    # The requests
    node_column: str | None = None
    arrival_column: str | None = None
    deadline_column: str | None = None
    id_column: str | None = None
    requests_sheet: str | None = None
    skip_invalid: bool = False
    # Times
    window: NumberLike | timedelta | None = None
    window_column: str | None = None
    window_unit: str | None = None
    wrap_midnight: bool = False
    end_of_day: bool = False
    time_format: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    time_unit: str | None = None
    time_origin: str | None = None
    # Both files
    encoding: str | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                expected = ", ".join(filter(None, choices))
                raise InputError(f"{option(name)}: {quote(getattr(self, name))} is not one of {expected}")
        for name, other in _NEEDS.items():
            if getattr(self, name) is not None and getattr(self, other) is None:
                raise InputError(f"{option(name)} needs {option(other)}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(
                    f"{option('encoding')}: {quote(self.encoding)} is unknown; try cp1252"
                ) from None
