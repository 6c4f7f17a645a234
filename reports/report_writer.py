"""From an instance, a witness or a search to a page."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from omapd import InputError, Instance
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.errors import option, quote
from omapd.example import forthnet
from omapd.files import PathLike, located, read_json
from omapd.formats import WITNESS_FORMAT, instance_from_json
from omapd.progress import OnProgress, tell
from omapd.released import keeps_old_names
from omapd.stopping import TimeLimit, interruptible
from reports.comparison import load_algorithms
from reports.instance_report import InstanceReport, ReportOptions, examine
from reports.pages import FIGURES, PAGE, Report, render, write_page
from reports.wording import at_least, clip
from verify.invariants import Invariants, load_invariants

# Searches and witnesses bring in matplotlib, which an instance's page does without.
if TYPE_CHECKING:
    from reports.search_report import SearchReport
    from reports.worst_case import WorstCase

DEFAULT_TIME_LIMIT = 120.0
# The report with no source: enough to come near the ratios of `bfnt`, in under a minute.
_TOUR_DEPTHS, _TOUR_SECONDS, _TOUR_REQUESTS = (1, 2, 3), 12.0, 5_000
_WORST_FIRST = ("fails", "unknown", "holds")


@dataclass(frozen=True)
class _Content:
    kind: str
    title: str
    run: InstanceReport | None = None
    case: "WorstCase | None" = None
    searches: "SearchReport | None" = None


@keeps_old_names
@interruptible()
def write_report(
    source: Instance | PathLike | None,
    out: PathLike,
    *,
    algorithm: AlgorithmLike | None = None,
    algorithms: AlgorithmLike | Iterable[AlgorithmLike] = (),
    invariants: Invariants = (),
    worst_case: bool = False,
    time_limit: float | None = DEFAULT_TIME_LIMIT,
    on_progress: OnProgress = None,
) -> Report:
    """Write a self-contained page, `out`/index.html, and its figures as `out`/report.json.

    Parameters
    ----------
    source : Instance, path or None
        An instance or its file, a witness's file, a search's folder or a folder of those. None is the
        bundled example and a short search, which is kept in `out`/searches.
    out : path
    algorithm : str or class, optional
        What the report is about: by default `bfnt`, or the built-in that a witness or a search names.
        Their plug-in must be given again, since no file makes omapd load code.
    algorithms : str or class, or a sequence of them
        Further ones: for the table of an instance, or the other plug-ins of a folder of searches.
    invariants : callable, class or "FILE.py:name", or a sequence of them
        Claims to check on each transmission of the run, or those that a search attacked.
    worst_case : bool
        Also find each algorithm's worst ratio on the instance's tree. The witnesses and certificates go
        to `out`/worst-cases.
    time_limit : float or None
        Seconds in all for the optimum, the other algorithms and the checks; and again for the worst cases.
        The run of `algorithm` and the replays of witnesses always finish.
    on_progress : callable, optional
        Called with a `Progress` along the way.

    Returns
    -------
    Report
        A lemma or an invariant that fails is on the page, and in `status`.

    Raises
    ------
    InputError
        If `source` cannot be read, `out` cannot be written, or a plug-in is missing.
    AlgorithmError, InfeasibleError
        If `algorithm` fails on the instance.
    OmapdError
        If a stored witness does not replay to its figures.

    Examples
    --------
    >>> report = omapd.write_report("examples/star.json", "report")
    >>> report.status, report.page.name
    ('holds', 'index.html')
    """
    limit = TimeLimit(time_limit)
    loaded = None if algorithm is None else load_algorithm(algorithm)
    options = ReportOptions(
        Path(out),
        loaded,
        load_algorithms(algorithms),
        load_invariants(invariants),
        worst_case,
        limit,
        on_progress,
    )
    nearest = next(folder for folder in (options.out, *options.out.absolute().parents) if folder.exists())
    if not nearest.is_dir():  # said now, and not after minutes of work
        raise InputError(f"{out}: cannot be written: {nearest} is not a folder")
    if source is None:
        content = _tour(options)
    elif isinstance(source, Instance):
        content = _Content("instance", source.name or "An instance", _examine(source, options))
    else:
        content = _searches(Path(source), options) if Path(source).is_dir() else _file(Path(source), options)
    figures = _figures(content)
    html = render("report.html", **vars(content) | {"title": clip(content.title, 90)})
    statuses = {content.run and content.run.status, content.searches and content.searches.status}
    status = next((status for status in _WORST_FIRST if status in statuses), "holds")
    return Report(write_page(options.out, html, figures), figures, status, tuple(_summary(content)))


def _examine(instance: Instance, options: ReportOptions) -> InstanceReport:
    return examine(instance, options.algorithm or load_algorithm("bfnt"), options)


def _file(path: Path, options: ReportOptions) -> _Content:
    if path.resolve() in ((options.out / PAGE).resolve(), (options.out / FIGURES).resolve()):
        raise InputError(f"{path}: the report would overwrite this file; choose another --out")
    document = read_json(path)
    if document.get("format") == "omapd-search":
        return _searches(path.parent, options)
    if document.get("format") in (WITNESS_FORMAT, "omapd-compact-witness"):
        return _witness(path, options)
    with located(path):
        instance = instance_from_json(document)
    return _Content("instance", instance.name or path.name, _examine(instance, options))


def _witness(path: Path, options: ReportOptions) -> _Content:
    from adversaries.patterns.compact import Compact
    from reports.worst_case import expanded, read_any_witness, stored_algorithm, study, study_file

    tell(options.on_progress, "rechecking the witness")
    stated = read_any_witness(path)
    algorithm = stored_algorithm(stated.algorithm, options.algorithm, path)
    if isinstance(stated, Compact):
        witness = expanded(stated, path, algorithm)
        case = study(witness, algorithm, "core", stated)
    else:
        witness, case = stated, study_file(stated, algorithm, "core", path)
    run = examine(witness.instance, options.algorithm or algorithm, options, witness.offline)
    return _Content("witness", f"A witness against {case.algorithm}", run, case)


def _searches(folder: Path, options: ReportOptions) -> _Content:
    from reports.search_report import find_searches, review

    results = find_searches(folder)
    if options.worst_case:
        raise InputError(
            f"{option('worst_case', True)} needs an instance's tree, and {folder} holds searches"
        )
    for invariant in options.invariants:
        if not any(invariant.name in result.invariants for result in results):
            raise InputError(f"{folder}: no search here attacked the invariant {quote(invariant.name)}")
    reviewed = review(results, options)
    names = {each.result.algorithm for each in reviewed.searches}
    title = "Invariants" if all(result.invariants for result in results) else "Worst cases"
    return _Content("search", f"{title} of {min(names)}" if len(names) == 1 else title, searches=reviewed)


def _tour(options: ReportOptions) -> _Content:
    from adversaries.search import SearchResult, search
    from adversaries.search.annealing import kernel
    from reports.search_report import review

    example, algorithm = forthnet(), options.algorithm or load_algorithm("bfnt")
    run = _examine(example, options)
    # A folder for each algorithm and each version of a plug-in, so that a later run can always resume.
    mark = hashlib.sha256(algorithm.name.encode(errors="replace") + (algorithm.source or b"")).hexdigest()[:8]
    tell(options.on_progress, "preparing the search")
    kernel.warm_up()  # searches this short would not stop to compile it
    results: list[SearchResult] = []
    for depth in _TOUR_DEPTHS:
        tell(options.on_progress, f"searching trees of depth {depth} of {_TOUR_DEPTHS[-1]}")
        folder = options.out / "searches" / f"{'bfnt' if algorithm.name == 'bfnt' else mark}-depth-{depth}"
        seconds = min(_TOUR_SECONDS, options.limit.left / (len(_TOUR_DEPTHS) + 1 - len(results)))
        results.append(
            search(algorithm, depth=depth, time_limit=seconds, out=folder, max_requests=_TOUR_REQUESTS)
        )
    return _Content(
        "example", example.name or "", run, searches=review(results, replace(options, algorithms=()))
    )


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
        lines += each.summary
    return lines
