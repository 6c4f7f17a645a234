"""The search for a counterexample to an invariant, on the same loop, moves and annealer as for ratios."""
