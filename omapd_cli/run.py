"""`omapd run`."""

import omapd
from omapd.exact import to_text
from omapd.formats import schedule_to_json
from omapd_cli.options import AlgorithmName, InstanceFile, JsonFlag
from omapd_cli.output import Result, figure, progress, schedule_table


def run(instance_file: InstanceFile, algorithm: AlgorithmName = "bfnt", as_json: JsonFlag = False) -> Result:
    """Play an online algorithm on an instance, and print what it sends."""
    with progress("running"):
        instance = omapd.read_instance(instance_file)
        played = omapd.run(instance, algorithm)
    return Result(
        {
            "algorithm": played.algorithm,
            "cost": to_text(played.cost),
            "transmissions": schedule_to_json(played.transmissions),
        },
        [
            *schedule_table(instance, played.transmissions),
            f"{played.algorithm} costs {figure(played.cost)}: "
            f"{len(played.dispatches):,} transmissions for {len(instance.requests):,} requests",
        ],
    )
