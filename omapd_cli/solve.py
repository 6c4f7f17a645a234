"""`omapd solve`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import omapd
from omapd import stopping
from omapd.exact import display, divide, to_text
from omapd.files import located, write_json
from omapd.formats import schedule_to_json
from omapd_cli.options import CsvFile, InstanceFile, JsonFlag, refuse_clashes, seconds
from omapd_cli.output import (
    BAD_INPUT,
    DONE,
    INTERRUPTED,
    Result,
    counted,
    figure,
    note,
    progress,
    schedule_table,
)

if TYPE_CHECKING:
    from omapd.offline import Solution


class Method(StrEnum):
    AUTO = "auto"
    CP_SAT = "cp-sat"
    DP = "dp"
    PATH = "path"
    LP = "lp"
    APPROXIMATE = "approximate"


TimeLimit = Annotated[
    float | None,
    typer.Option(
        "--time-limit",
        metavar="S",
        callback=seconds,
        help="After S seconds, give the best so far and a bound.",
    ),
]
MethodName = Annotated[
    Method,
    typer.Option("--method", help="`auto` combines the others. `lp` and `approximate` may leave a gap."),
]
Workers = Annotated[
    int | None, typer.Option("--workers", metavar="W", min=1, help="Threads. Default: one a core, up to 8.")
]
CertificateFile = Annotated[
    Path | None,
    typer.Option("--certificate", metavar="FILE", help="Write the schedule and LP dual, for `omapd check`."),
]
ModelFile = Annotated[
    Path | None,
    typer.Option("--export", metavar="FILE", help="First write the model, as FILE.mps or FILE.lp."),
]


def solve(
    instance_file: InstanceFile,
    time_limit: TimeLimit = None,
    method: MethodName = Method.AUTO,
    workers: Workers = None,
    certificate: CertificateFile = None,
    export: ModelFile = None,
    csv: CsvFile = None,
    as_json: JsonFlag = False,
) -> Result:
    """Find the cheapest schedule, knowing all requests in advance. Ctrl-C gives the best so far."""
    limit = stopping.TimeLimit(time_limit)
    from omapd import offline

    refuse_clashes(instance_file, certificate, export, csv)
    written: dict[str, Path] = {}
    with progress("solving") as update:
        instance = omapd.read_instance(instance_file)
        if export:
            written["model"] = offline.export_model(export, instance)

        with located(instance_file):
            best = offline.solve(
                instance,
                time_limit=time_limit and limit.left,
                method=method.value,
                workers=workers,
                certify=certificate is not None,
                on_progress=update,
            )
    status = INTERRUPTED if best.interrupted else DONE
    failures = []
    # A file that cannot be written must not take a long solve's answer with it.
    for what, path, write in (("certificate", certificate, _write_certificate), ("csv", csv, _write_csv)):
        try:
            if path:
                written[what] = write(path, best)
        except omapd.InputError as error:
            note(f"omapd: {error}")
            failures.append(str(error))
            status = BAD_INPUT
    return Result(
        {
            "status": best.status,
            "cost": to_text(best.cost),
            "lower_bound": to_text(best.lower_bound),
            "basis": best.basis,
            "certified_bound": to_text(best.certified_bound),
            "interrupted": best.interrupted,
            **{what: str(path) for what, path in written.items()},
            **({"error": "; ".join(failures)} if failures else {}),
            "transmissions": schedule_to_json(best.transmissions),
        },
        [
            *schedule_table(instance, best.transmissions),
            *_summary(best),
            *(f"wrote {path}" for path in written.values()),
        ],
        status,
    )


def _write_certificate(path: Path, best: "Solution") -> Path:
    return write_json(path, best.certificate)


def _write_csv(path: Path, best: "Solution") -> Path:
    from omapd.exporting import write_schedule_csv

    return write_schedule_csv(path, best.instance, best.transmissions)


def _summary(best: "Solution") -> list[str]:
    sent, asked = len(best.transmissions), len(best.instance.requests)
    size = f"{counted(sent, 'transmission')} for {counted(asked, 'request')}"
    if best.status == "optimal":
        lines = [f"the optimum costs {figure(best.cost)}: {size}", f"optimality rests on {best.rests_on}"]
    else:
        gap = display(divide(100 * (best.cost - best.lower_bound), best.lower_bound), 3)
        lines = [
            f"{'interrupted' if best.interrupted else 'not proved optimal'}; "
            f"the best schedule found costs {figure(best.cost)}: {size}",
            f"the optimum is between {figure(best.lower_bound)} and {figure(best.cost)}, a gap of {gap}%",
            f"the lower bound rests on {best.rests_on}",
        ]
    if best.basis != "certificate":
        lines[-1] += f"; a certificate proves at least {figure(best.certified_bound)}"
    return lines
