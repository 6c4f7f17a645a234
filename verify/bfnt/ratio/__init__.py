"""Upper bounds on the competitive ratio of `bfnt`, proved by Z3 for trees of any width."""

from verify.bfnt.ratio.upper_bound import TREES, Bound, prove_bound, write_smt2

__all__ = ["TREES", "Bound", "prove_bound", "write_smt2"]
