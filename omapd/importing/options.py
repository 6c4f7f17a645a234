"""What a user can settle about an import. Each field is the option of `omapd import` with the same name."""

from dataclasses import dataclass

from omapd.errors import InputError, quote
from omapd.exact import NumberLike

_CHOICES = {
    "spanning": ("shortest-path", "minimum"),
    "asymmetric": ("mean", "shorter", "longer"),
    "zeros": (None, "links", "absent"),
    "names": (None, "id", "label"),
    "decimal": (None, "point", "comma"),
}


@dataclass(frozen=True, kw_only=True)
class Options:
    # The tree
    root: object = None
    root_cost: NumberLike | None = None
    spanning: str = "shortest-path"
    requested_only: bool = False
    length: str | None = None
    missing_length: NumberLike | None = None
    asymmetric: str = "mean"
    zeros: str | None = None
    names: str | None = None
    from_column: str | None = None
    to_column: str | None = None
    tree_sheet: str | None = None
    # The requests
    node_column: str | None = None
    arrival_column: str | None = None
    deadline_column: str | None = None
    id_column: str | None = None
    requests_sheet: str | None = None
    skip_invalid: bool = False
    # Times
    window: NumberLike | None = None
    wrap_midnight: bool = False
    end_of_day: bool = False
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
                raise InputError(f"--{name}: {quote(getattr(self, name))} is not one of {expected}")
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, ValueError):
                raise InputError(f"--encoding: {quote(self.encoding)} is unknown; try cp1252") from None
