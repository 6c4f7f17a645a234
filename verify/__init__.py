"""What is true: the witness checker, the paper's lemmas on each transmission, and proofs in Z3."""

from verify.witness import Verdict, check_witness, make_witness

__all__ = ["Verdict", "check_witness", "make_witness"]
