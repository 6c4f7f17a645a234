"""The bundled example: a real network with synthetic requests."""

from importlib.resources import as_file, files

from omapd.clock import Clock
from omapd.formats import read_instance
from omapd.model import Instance
from omapd.workloads import generate

__all__ = ["forthnet"]

_REQUESTS, _HOURS, _SHORTEST, _LONGEST = 300, 48, 1, 8


def forthnet() -> Instance:
    """Forthnet's 60 sites, rooted at Athens. A site costs the length in km of the link to its parent."""
    with as_file(files(__name__) / "forthnet.json") as path:
        network = read_instance(path)
    workload = generate(
        network.tree, requests=_REQUESTS, horizon=60 * _HOURS, window=(60 * _SHORTEST, 60 * _LONGEST), seed=1
    )
    return Instance(
        network.tree,
        workload.requests,
        clock=Clock("min", "00:00:00"),
        name="Forthnet, with synthetic requests",
        description=f"{network.description} The {_REQUESTS} requests are synthetic: they arrive at random "
        f"sites and times over {_HOURS} hours, and each may wait {_SHORTEST} to {_LONGEST} hours.",
    )
