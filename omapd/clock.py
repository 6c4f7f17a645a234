"""What an instance's times mean in the world: a unit, and the moment that time 0 stands for."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from fractions import Fraction

from omapd.errors import InputError, quote
from omapd.exact import Number, display

__all__ = ["SECONDS", "Clock"]

SECONDS: dict[str, Number] = {"ms": Fraction(1, 1000), "s": 1, "min": 60, "h": 3600, "d": 86400}
_ANY_DAY = date(2000, 1, 1)


@dataclass(frozen=True)
class Clock:
    """`origin` is an ISO 8601 date, timestamp or time of day; None leaves times as plain numbers."""

    unit: str = "s"
    origin: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.unit, str) or self.unit not in SECONDS:
            raise InputError(f"the time unit {quote(self.unit)} is not one of {', '.join(SECONDS)}")
        try:
            self.moment(0)
        except (TypeError, KeyError, ValueError):  # slicing a dict is a KeyError from Python 3.12
            raise InputError(f"the time origin {quote(self.origin)} is no ISO 8601 date or time") from None

    @property
    def has_dates(self) -> bool:
        """False for plain numbers and for times of day."""
        return self.origin is not None and self.origin[2:3] != ":"

    def moment(self, at: Number) -> datetime | None:
        """The time `at`, to the microsecond. None without an origin or outside the calendar."""
        if self.origin is None:
            return None
        if self.has_dates:
            start = datetime.fromisoformat(self.origin)
        else:
            start = datetime.combine(_ANY_DAY, time.fromisoformat(self.origin))
        try:
            return start + timedelta(microseconds=round(at * SECONDS[self.unit] * 10**6))
        except OverflowError:
            return None

    def show(self, at: Number) -> str:
        """The time `at` for people: "2024-03-01 14:00:00", "04:00:31 +1d" or "90 min"."""
        moment = self.moment(at)
        if moment is None:
            return f"{display(at)} {self.unit}"
        if not self.has_dates:
            days = (moment.date() - _ANY_DAY).days
            return moment.timetz().isoformat() + (f" {days:+}d" if days else "")
        if self.unit == "d" and moment.time() == time() and moment.tzinfo is None:
            return moment.date().isoformat()
        if moment.tzinfo is UTC:
            return moment.replace(tzinfo=None).isoformat(" ") + "Z"
        return moment.isoformat(" ")
