"""What `omapd bound --tree` prints, and what `omapd check` prints for its certificate."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.console import RenderableType

from omapd.algorithms import LoadedAlgorithm
from omapd.exact import display, to_text
from omapd.formats import instance_to_json, tree_from_json
from omapd_cli.output import DONE, INTERRUPTED, REFUTED, UNDECIDED, Result, counted, figure, table

if TYPE_CHECKING:
    from adversaries.games import TreeBound
    from adversaries.games.promise import BrokenPromise, Observation

_SHOWN_REQUESTS = 12


def tree_result(found: "TreeBound") -> Result:
    status = INTERRUPTED if found.interrupted else UNDECIDED if found.upper is None else DONE
    runs, runs_text = _two_runs(found.broken_promise, found.run_paths)
    document = {
        "ok": status == DONE,
        "algorithm": found.algorithm,
        "upper": None if found.upper is None else to_text(found.upper),
        "lower": to_text(found.lower),
        "exact": found.upper is not None,
        "unbounded": found.unbounded,
        "assumption": found.assumption,
        "reason": found.reason,
        "states": found.states,
        "witness": found.witness_path and str(found.witness_path),
        "certificate": found.certificate_path and str(found.certificate_path),
        "broken_promise": runs,
    }
    text = _summary(found) + runs_text
    text += [f"{key}: {document[key]}" for key in ("witness", "certificate") if document[key]]
    return Result(document, text, status)


def check_result(document: Mapping[str, Any], algorithm: LoadedAlgorithm | None) -> Result:
    from verify.checkers.game import check_game

    verdict = check_game(document, algorithm)
    if verdict.ratio is None:
        return _refuted(verdict.problems[0])
    # The checker sees one plain run for each order. A plug-in may agree on those and differ on others.
    if algorithm and not algorithm.built_in and (broken := _test_promise(algorithm, document)):
        return _refuted(f"{algorithm.name} is not order_only: {broken}", broken)
    name = algorithm.name if algorithm else document["algorithm"]
    assumption = f"{name} is order_only"
    return Result(
        {"ok": True, "ratio": to_text(verdict.ratio), "assumption": assumption, "problems": []},
        [
            f"The certificate holds: on this tree the ratio of {name} is at most {figure(verdict.ratio)}.",
            f"This assumes that {assumption}.",
        ],
    )


def _test_promise(algorithm: LoadedAlgorithm, document: Mapping[str, Any]) -> "BrokenPromise | None":
    from adversaries.games.decisions import Decisions
    from adversaries.games.promise import find_broken_promise, random_instances

    tree = tree_from_json(document)
    return find_broken_promise(Decisions(algorithm, tree), random_instances(tree, seed=0))


def _refuted(problem: str, broken: "BrokenPromise | None" = None) -> Result:
    runs, text = _two_runs(broken)
    found = {"ok": False, "ratio": None, "problems": [problem], "broken_promise": runs}
    return Result(found, ["The certificate is refuted:", f"  {problem}", *text], REFUTED)


def _summary(found: "TreeBound") -> list[RenderableType]:
    from adversaries.games.unrolling import SHARE

    instance, upper = found.witness.instance, found.upper
    proof = f"a checked potential on {counted(found.states or 0, 'state')}"
    rows = [
        ("upper", "none", "") if upper is None else ("upper", figure(upper), proof),
        (
            "lower",
            display(found.lower),
            f"a replayed witness of {counted(len(instance.requests), 'request')}",
        ),
    ]
    title = f"{found.algorithm} on a tree of {counted(len(instance.tree.nodes), 'node')}"
    text: list[RenderableType] = [table(["", "ratio", "evidence"], rows, title=title)]
    if upper is None:
        text.append(f"No upper bound: {found.reason}.")
    else:
        text.append(f"The competitive ratio on this tree is exactly {figure(upper)}.")
        if found.lower < SHARE * upper:
            text.append("The witness is more than 1% short of it, as it has reached its limit of size.")
    return text + ([f"This assumes that {found.assumption}."] if found.assumption else [])


def _two_runs(
    broken: "BrokenPromise | None", paths: Sequence[Path] = ()
) -> tuple[dict[str, Any] | None, list[RenderableType]]:
    """A broken promise as JSON and as text."""
    if broken is None:
        return None, []
    runs = list(zip_longest(broken.runs, paths))
    text = [line for number, run in enumerate(runs, 1) for line in _run_text(f"Run {number}", *run)]
    return {"order": broken.order, "runs": [_run_json(*run) for run in runs]}, text


def _run_json(run: "Observation", path: Path | None) -> dict[str, Any]:
    instance = instance_to_json(run.instance)
    return {"time": to_text(run.time), "sent": run.sent, "path": path and str(path), "instance": instance}


def _run_text(title: str, run: "Observation", path: Path | None) -> list[RenderableType]:
    requests = run.instance.requests
    rows = [(node, to_text(start), to_text(end)) for node, start, end, _ in requests[-_SHOWN_REQUESTS:]]
    more = f", after {len(requests) - len(rows):,} more requests" if len(requests) > len(rows) else ""
    heading = f"{title}{f' ({path})' if path else ''}: {run}{more}"
    return [heading, table(["  node", ">arrival", ">deadline"], [(f"  {n}", *times) for n, *times in rows])]
