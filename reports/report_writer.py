"""From an instance, a witness or a search to a page."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omapd import InputError, Instance
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.example import forthnet
from omapd.files import PathLike, located, read_json
from omapd.formats import WITNESS_FORMAT, instance_from_json
from reports.instance_report import InstanceReport, examine
from reports.pages import FIGURES, PAGE, Report, render, write_page
from reports.wording import at_least, clip

# Searches and witnesses bring in matplotlib, which an instance's page does without.
if TYPE_CHECKING:
    from reports.search_report import SearchReport
    from reports.worst_case import WorstCase

_TOUR_DEPTHS, _TOUR_SECONDS, _TOUR_REQUESTS = (1, 2, 3), 12.0, 5_000
_WORST_FIRST = ("fails", "unknown", "holds")


@dataclass(frozen=True)
class _Content:
    kind: str
    title: str
    run: InstanceReport | None = None
    case: "WorstCase | None" = None
    searches: "SearchReport | None" = None


@dataclass(frozen=True)
class _Job:
    out: Path
    algorithm: LoadedAlgorithm | None
    time_limit: float | None
    say: Callable[[str], None]

    def examine(self, instance: Instance) -> InstanceReport:
        algorithm = self.algorithm or load_algorithm("bfnt")
        return examine(instance, algorithm, time_limit=self.time_limit, say=self.say)


def write_report(
    source: Instance | PathLike | None,
    out: PathLike,
    *,
    algorithm: AlgorithmLike | None = None,
    time_limit: float | None = 60,
    progress: Callable[[str], None] | None = None,
) -> Report:
    """Write `out`/index.html and `out`/report.json.

    `source` is an instance, a witness file, a search's folder or a folder of those. None is the bundled
    example and a short search, which is kept in `out`/searches.
    """
    loaded = None if algorithm is None else load_algorithm(algorithm)
    job = _Job(Path(out), loaded, time_limit, progress or (lambda text: None))
    nearest = next(folder for folder in (job.out, *job.out.absolute().parents) if folder.exists())
    if not nearest.is_dir():  # said now, and not after minutes of work
        raise InputError(f"{out}: cannot be written: {nearest} is not a folder")
    if source is None:
        content = _tour(job)
    elif isinstance(source, Instance):
        content = _Content("instance", source.name or "An instance", job.examine(source))
    else:
        content = _searches(Path(source), job) if Path(source).is_dir() else _file(Path(source), job)
    figures = _figures(content)
    html = render("report.html", **vars(content) | {"title": clip(content.title, 90)})
    statuses = {content.run and content.run.verification.status, content.searches and content.searches.status}
    status = next((status for status in _WORST_FIRST if status in statuses), "holds")
    return Report(write_page(job.out, html, figures), figures, status, tuple(_summary(content)))


def _file(path: Path, job: _Job) -> _Content:
    if path.resolve() in ((job.out / PAGE).resolve(), (job.out / FIGURES).resolve()):
        raise InputError(f"{path}: the report would overwrite this file; choose another --out")
    document = read_json(path)
    if document.get("format") == "omapd-search":
        return _searches(path.parent, job)
    if document.get("format") in (WITNESS_FORMAT, "omapd-compact-witness"):
        return _witness(path, job)
    with located(path):
        instance = instance_from_json(document)
    return _Content("instance", instance.name or path.name, job.examine(instance))


def _witness(path: Path, job: _Job) -> _Content:
    from adversaries.patterns.compact import Compact
    from reports.worst_case import expanded, read_any_witness, stored_algorithm, study, study_file

    job.say("rechecking the witness")
    stated = read_any_witness(path)
    algorithm = stored_algorithm(stated.algorithm, job.algorithm, path)
    if isinstance(stated, Compact):
        witness = expanded(stated, path, algorithm)
        case = study(witness, algorithm, "core", stated)
    else:
        witness, case = stated, study_file(stated, algorithm, "core", path)
    run = examine(
        witness.instance,
        job.algorithm or algorithm,
        time_limit=job.time_limit,
        say=job.say,
        offline=witness.offline,
    )
    return _Content("witness", f"A witness against {case.algorithm}", run, case)


def _searches(folder: Path, job: _Job) -> _Content:
    from reports.search_report import find_searches, review

    reviewed = review(find_searches(folder), job.algorithm, job.say)
    names = {each.result.algorithm for each in reviewed.searches}
    return _Content(
        "search", f"Worst cases of {min(names)}" if len(names) == 1 else "Worst cases", searches=reviewed
    )


def _tour(job: _Job) -> _Content:
    from adversaries.search import search
    from adversaries.search.annealing import kernel
    from reports.search_report import review

    example, algorithm = forthnet(), job.algorithm or load_algorithm("bfnt")
    run = job.examine(example)
    seconds = _TOUR_SECONDS if job.time_limit is None else min(_TOUR_SECONDS, job.time_limit / 5)
    # A folder for each algorithm and each version of a plug-in, so that a later run can always resume.
    mark = hashlib.sha256(algorithm.name.encode(errors="replace") + (algorithm.source or b"")).hexdigest()[:8]
    job.say("preparing the search")
    kernel.warm_up()  # searches this short would not stop to compile it
    results = []
    for depth in _TOUR_DEPTHS:
        job.say(f"searching trees of depth {depth} of {_TOUR_DEPTHS[-1]}")
        folder = job.out / "searches" / f"{'bfnt' if algorithm.name == 'bfnt' else mark}-depth-{depth}"
        results.append(search(algorithm, depth=depth, time=seconds, out=folder, max_requests=_TOUR_REQUESTS))
        if results[-1].stopped == "interrupted":
            raise KeyboardInterrupt
    return _Content("example", example.name or "", run, searches=review(results, algorithm, job.say))


def _figures(content: _Content) -> dict[str, Any]:
    figures: dict[str, Any] = {"kind": content.kind}
    if content.case:
        figures["witness"] = content.case.to_json()
    if content.run:
        figures |= content.run.to_json()
    if content.searches:
        figures["searches"] = [each.to_json() for each in content.searches.searches]
    return figures


def _summary(content: _Content) -> list[str]:
    lines = [f"The witness holds, with ratio {at_least(content.case.ratio)}."] if content.case else []
    if content.kind == "example":
        lines.append(f"{content.title}:")
    lines += content.run.summary if content.run else []
    for each in content.searches.searches if content.searches else []:
        result = each.result
        found = "no witness" if each.ratio is None else f"a witness with ratio {at_least(each.ratio)}"
        lines.append(
            f"Search of {result.algorithm} on {result.trees} trees of depth {result.depth}: {found}."
        )
        lines += [result.failure.message] if result.failure else []
    return lines
