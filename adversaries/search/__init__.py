"""The search for an algorithm's worst instances (docs/search.md)."""

from adversaries.search.coordinator.loop import search
from adversaries.search.result import SearchResult, read_search

__all__ = ["SearchResult", "read_search", "search"]
