"""`omapd algorithms`."""

from omapd.algorithms import BUILT_IN
from omapd_cli.options import JsonFlag
from omapd_cli.output import Result, table


def algorithms(as_json: JsonFlag = False) -> Result:
    """List the built-in algorithms, and what is claimed for each."""
    entries = BUILT_IN.values()
    listed = [
        {
            "name": entry.name,
            "summary": entry.summary,
            "trees": entry.trees,
            "claimed": entry.claim,
            "source": entry.source,
            "reconstruction": entry.reconstruction,
            "parameters": list(entry.parameters),
            "order_only": entry.order_only,
        }
        for entry in entries
    ]
    rows = [
        (one.name, one.trees, one.claim, "yes" if one.reconstruction else "no", one.source) for one in entries
    ]
    return Result(
        {"algorithms": listed},
        [
            table(["name", "for", "claimed ratio", "reconstruction", "source"], rows),
            "",
            "A reconstruction follows a description of the rule; it was not checked against the source.",
            "Some take parameters, as in bfnt:separation=4,budget=3 and timer:period=4h.",
        ],
    )
