"""Upper bounds on the ratio of `bfnt` with any parameters, proved by Z3 for trees of any width."""

from verify.bfnt.ratio.upper_bound import TREES, Bound, prove_bound, write_smt2

__all__ = ["TREES", "Bound", "prove_bound", "write_smt2"]
