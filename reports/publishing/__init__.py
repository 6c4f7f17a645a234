"""The published report: what `omapd publish` writes."""

from reports.publishing.publication import publish

__all__ = ["publish"]
