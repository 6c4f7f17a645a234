"""The built-in online algorithms, and the loading of plug-ins."""

from omapd.algorithms.catalogue import BUILT_IN, BuiltIn, paper_bound
from omapd.algorithms.loading import AlgorithmLike, LoadedAlgorithm, load_algorithm, load_built_in

__all__ = [
    "BUILT_IN",
    "AlgorithmLike",
    "BuiltIn",
    "LoadedAlgorithm",
    "load_algorithm",
    "load_built_in",
    "paper_bound",
]
