"""`omapd check`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from omapd import InputError
from omapd.algorithms import load_algorithm
from omapd.exact import to_text
from omapd.files import located, read_json
from omapd.formats import witness_from_json
from omapd.tree_classes import TREE_CLASSES
from omapd_cli import bound_all, bound_depth, bound_tree
from omapd_cli.options import JsonFlag
from omapd_cli.output import DONE, REFUTED, Result, figure, progress
from verify.checkers.lower_bound import check_lower_bound
from verify.checkers.witness import Verdict, check_witness


def check(
    file: Annotated[
        Path, typer.Argument(metavar="WITNESS", help="A witness, a compact one, or a certificate.")
    ],
    algorithm: Annotated[
        str | None,
        typer.Option(
            "--algorithm",
            "-a",
            metavar="FILE.py:Class",
            help="The algorithm to replay; a plug-in needs this.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> Result:
    """Recheck a witness or a certificate in exact numbers. Only an upper bound by depth needs Z3."""
    loaded = None if algorithm is None else load_algorithm(algorithm)
    with progress("checking") as update:
        document = read_json(file)
        with located(file):
            match document.get("format"):
                case "omapd-certificate":
                    return _optimum(document)
                case "omapd-game-certificate":
                    return bound_tree.check_result(document, loaded)
                case "omapd-lower-bound":
                    return bound_all.checked(check_lower_bound(document))
                case "omapd-upper-bound":
                    from verify.bfnt.ratio.certificate import check_upper_bound

                    proved = check_upper_bound(document, on_progress=update)
                    if loaded and loaded.name != proved.algorithm:
                        raise InputError(f"the certificate is for {proved.algorithm}, not for {loaded.name}")
                    return bound_depth.certificate_result(proved)
                case "omapd-compact-witness":
                    from adversaries.patterns.compact import Compact, check_compact

                    verdict = check_compact(Compact.from_json(document), loaded)
                case _:
                    verdict = check_witness(witness_from_json(document), loaded)
    return _witness(verdict, loaded.name if loaded else document["algorithm"])


def _witness(verdict: Verdict, name: str) -> Result:
    found = {
        "ok": verdict.ok,
        "ratio": None if verdict.ratio is None else to_text(verdict.ratio),
        "depth": verdict.depth,
        "trees": list(verdict.trees),
        "problems": list(verdict.problems),
    }
    if verdict.ok and verdict.ratio is not None:
        classes = ", and on ".join(TREE_CLASSES[trees] for trees in verdict.trees)
        return Result(
            found,
            [
                f"The witness holds: the competitive ratio of {name} is at least {figure(verdict.ratio)} "
                f"at depth {verdict.depth}, on {classes}."
            ],
        )
    return Result(
        found, ["The witness is refuted:", *(f"  {problem}" for problem in verdict.problems)], REFUTED
    )


def _optimum(document: dict[str, Any]) -> Result:
    from verify.checkers.optimum import check_certificate

    verdict = check_certificate(document)
    found = {
        "ok": verdict.ok,
        "ratio": None,
        "optimal": verdict.optimal,
        "cost": None if verdict.cost is None else to_text(verdict.cost),
        "lower_bound": None if verdict.lower_bound is None else to_text(verdict.lower_bound),
        "problems": list(verdict.problems),
    }
    if not verdict.ok or verdict.cost is None or verdict.lower_bound is None:
        return Result(
            found, ["The certificate is refuted:", *(f"  {problem}" for problem in verdict.problems)], REFUTED
        )
    if verdict.optimal:
        return Result(found, [f"The certificate holds: the optimum is {figure(verdict.cost)}."], DONE)
    between = f"{figure(verdict.lower_bound)} and {figure(verdict.cost)}"
    return Result(found, [f"The certificate holds: the optimum is between {between}."], DONE)
