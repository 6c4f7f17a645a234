"""Lower bounds for every deterministic algorithm (docs/lower-bounds.md). Importing this loads no numba."""

from adversaries.lower_bounds.all_algorithms import LowerBound as LowerBound
from adversaries.lower_bounds.all_algorithms import bound_all_algorithms as bound_all_algorithms
