"""The solvers. Their types stay in this package, and their answers are confirmed outside it."""
