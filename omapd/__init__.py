"""Online multi-level aggregation with deadlines: the model, its files and the online engine.

The offline optimum is in `omapd.offline`; importing this package loads no solver.
"""

from omapd.clock import Clock
from omapd.engine import Dispatch, Engine, Run, run, stream
from omapd.errors import AlgorithmError, InfeasibleError, InputError, OmapdError, ScheduleError
from omapd.formats import Witness, read_instance, read_witness, write_instance, write_witness
from omapd.model import Instance, Request, Transmission, Tree
from omapd.plugin import Algorithm, Pending
from omapd.schedule import check_schedule

__version__ = "0.1.0"

__all__ = [
    "Algorithm",
    "AlgorithmError",
    "Clock",
    "Dispatch",
    "Engine",
    "InfeasibleError",
    "InputError",
    "Instance",
    "OmapdError",
    "Pending",
    "Request",
    "Run",
    "ScheduleError",
    "Transmission",
    "Tree",
    "Witness",
    "check_schedule",
    "read_instance",
    "read_witness",
    "run",
    "stream",
    "write_instance",
    "write_witness",
]
