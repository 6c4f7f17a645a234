"""`omapd prove`."""

from pathlib import Path
from typing import Annotated

import typer

from omapd_cli.options import JsonFlag, seconds
from omapd_cli.output import Result, progress, table
from omapd_cli.verify import EXIT_STATUS


def prove(
    smt2: Annotated[
        Path | None, typer.Option("--smt2", metavar="DIR", help="Also write each step as an SMT-LIB script.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="S", callback=seconds, help="Seconds for each query.")
    ] = 60,
    as_json: JsonFlag = False,
) -> Result:
    """Prove with Z3 the inductive steps of the paper, which hold at every depth."""
    import verify

    with progress("proving"):
        files = [] if smt2 is None else verify.export_smt2(smt2)
        proof = verify.prove(time_limit=time_limit)
    rows = [(name, check.status, check.claim) for name, check in proof.steps.items()]
    proved = sum(check.status == "holds" for check in proof.checks)
    return Result(
        proof.to_json() | {"smt2": [str(path) for path in files]},
        [
            table(["step", "status", "claim"], rows),
            "",
            "Argued on paper, not by Z3:",
            *(f"- {glue}" for glue in proof.on_paper),
            "",
            *(
                [f"Wrote {len(files)} SMT-LIB scripts to {smt2}; the answer to each is unsat."]
                if files
                else []
            ),
            f"Z3 proved {proved} of {len(rows)} steps, each with premises that can be met "
            "and a false variant that it refuted.",
        ],
        EXIT_STATUS[proof.status],
    )
