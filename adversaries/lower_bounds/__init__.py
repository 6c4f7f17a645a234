"""Lower bounds for every deterministic algorithm (docs/lower-bounds.md). Importing this loads no numba."""

from adversaries.lower_bounds.all_algorithms import LowerBound, bound_all_algorithms

__all__ = ["LowerBound", "bound_all_algorithms"]
