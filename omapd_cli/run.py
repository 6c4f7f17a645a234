"""`omapd run`."""

import omapd
from omapd.exact import to_text
from omapd.exporting import write_schedule_csv
from omapd.formats import schedule_to_json
from omapd_cli.options import AlgorithmName, CsvFile, InstanceFile, JsonFlag, refuse_clashes
from omapd_cli.output import Result, counted, figure, progress, schedule_table


def run(
    instance_file: InstanceFile,
    algorithm: AlgorithmName = "bfnt",
    csv: CsvFile = None,
    as_json: JsonFlag = False,
) -> Result:
    """Run an online algorithm on an instance, and print what it sends."""
    refuse_clashes(instance_file, csv)
    with progress("running"):
        instance = omapd.read_instance(instance_file)
        online = omapd.run(instance, algorithm)
        if csv:
            write_schedule_csv(csv, instance, online.transmissions)
    return Result(
        {
            "algorithm": online.algorithm,
            "cost": to_text(online.cost),
            "transmissions": schedule_to_json(online.transmissions),
        },
        [
            *schedule_table(instance, online.transmissions),
            f"{online.algorithm} costs {figure(online.cost)}: "
            f"{counted(len(online.dispatches), 'transmission')} "
            f"for {counted(len(instance.requests), 'request')}",
        ],
    )
