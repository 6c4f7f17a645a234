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
    """Play an online algorithm on an instance, and print what it sends."""
    refuse_clashes(instance_file, csv)
    with progress("running"):
        instance = omapd.read_instance(instance_file)
        played = omapd.run(instance, algorithm)
        if csv:
            write_schedule_csv(csv, instance, played.transmissions)
    return Result(
        {
            "algorithm": played.algorithm,
            "cost": to_text(played.cost),
            "transmissions": schedule_to_json(played.transmissions),
        },
        [
            *schedule_table(instance, played.transmissions),
            f"{played.algorithm} costs {figure(played.cost)}: "
            f"{counted(len(played.dispatches), 'transmission')} "
            f"for {counted(len(instance.requests), 'request')}",
        ],
    )
