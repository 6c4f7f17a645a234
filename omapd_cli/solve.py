"""`omapd solve`."""

from typing import Annotated

import typer

import omapd
from omapd.exact import to_text
from omapd.formats import schedule_to_json
from omapd_cli.options import InstanceFile, JsonFlag, seconds
from omapd_cli.output import Result, figure, schedule_table


def solve(
    instance_file: InstanceFile,
    time_limit: Annotated[float | None, typer.Option("--time-limit", callback=seconds)] = None,
    as_json: JsonFlag = False,
) -> Result:
    """Find the cheapest schedule, knowing all requests in advance."""
    from omapd import offline

    instance = omapd.read_instance(instance_file)
    best = offline.solve(instance, time_limit=time_limit)
    return Result(
        {
            "status": best.status,
            "cost": to_text(best.cost),
            "lower_bound": to_text(best.lower_bound),
            "transmissions": schedule_to_json(best.transmissions),
        },
        [*schedule_table(instance, best.transmissions), f"{best.status}: {figure(best.cost)}"],
    )
