"""What is true: the checkers of witnesses and certificates, users' invariants, and the paper's lemmas.

Names load on first use, so that `import verify.checkers.witness` loads no solver.
"""

from typing import TYPE_CHECKING

from omapd.lazy import lazy_exports

if TYPE_CHECKING:
    from verify.bfnt.exhaustive import Sweep, verify_exhaustively
    from verify.bfnt.proofs import Proof, export_smt2
    from verify.checkers.witness import Verdict, check_witness, make_witness
    from verify.grid import Grid
    from verify.proving import prove
    from verify.results import Check, LemmaSummary, Verification
    from verify.runs import verify_run
    from verify.shrink import shrink_instance

__all__ = [
    "Check",
    "Grid",
    "LemmaSummary",
    "Proof",
    "Sweep",
    "Verdict",
    "Verification",
    "check_witness",
    "export_smt2",
    "make_witness",
    "prove",
    "shrink_instance",
    "verify_exhaustively",
    "verify_run",
]

__getattr__ = lazy_exports(
    __name__,
    {
        **dict.fromkeys(["Sweep", "verify_exhaustively"], "bfnt.exhaustive"),
        **dict.fromkeys(["Proof", "export_smt2"], "bfnt.proofs"),
        **dict.fromkeys(["Check", "LemmaSummary", "Verification"], "results"),
        **dict.fromkeys(["Verdict", "check_witness", "make_witness"], "checkers.witness"),
        "Grid": "grid",
        "prove": "proving",
        "shrink_instance": "shrink",
        "verify_run": "runs",
    },
)
