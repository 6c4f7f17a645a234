"""The offline optimum (docs/optimum.md). Importing this package loads no solver."""

from omapd.offline.export import export_model
from omapd.offline.solution import Solution
from omapd.offline.solver import approximate, solve, subset_dp

__all__ = ["Solution", "approximate", "export_model", "solve", "subset_dp"]
