"""The published report: what `omapd publish` writes."""

from reports.publishing.writing import publish

__all__ = ["publish"]
