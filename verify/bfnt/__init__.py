"""What is proved about `bfnt` alone: its lemmas on a run, their induction, and its ratio."""
