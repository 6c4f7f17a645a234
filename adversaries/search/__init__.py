"""The search for an algorithm's worst instances, and for counterexamples to invariants (docs/search.md)."""

from adversaries.search.api import read_search, search
from adversaries.search.result import SearchResult

__all__ = ["SearchResult", "read_search", "search"]
