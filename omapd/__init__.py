"""Find out how good an online algorithm for multi-level aggregation with deadlines really is.

A `Tree` and its requests make an `Instance`: build one, or use `read_instance`, `import_instance` or
`generate`. An algorithm is a built-in's name, "FILE.py:Class", or a class like `Algorithm`.

- On one instance: `run`, `solve` (the offline optimum), `compare`, `verify_run` and `write_report`.
- Worst cases: `search` finds witnesses, `bound` proves ratios, and `check_witness` replays a witness.
- Your own lemma: `verify_run`, `search` and `prove` take `invariants`.
- In a test suite: `assert_competitive` and `assert_invariant`.
- Pictures: `plot_tree`, `plot_timeline` and `plot_worst_case` return matplotlib figures.

`help(omapd.search)` and the like give the parameters and an example. A solver loads only when it is used.
"""

from typing import TYPE_CHECKING

from omapd.clock import Clock
from omapd.engine import Dispatch, Engine, Run, run, stream
from omapd.errors import AlgorithmError, InfeasibleError, InputError, OmapdError, ScheduleError
from omapd.formats import Witness, read_instance, read_witness, write_instance, write_witness
from omapd.lazy import lazy_exports
from omapd.model import Instance, Request, Transmission, Tree
from omapd.plugin import Algorithm, Pending
from omapd.progress import Progress
from omapd.schedule import check_schedule

if TYPE_CHECKING:
    from adversaries.bounds import bound
    from adversaries.search import search
    from adversaries.testing import assert_competitive, assert_invariant
    from omapd.importing import import_instance
    from omapd.offline import solve
    from omapd.workloads import generate
    from reports.comparison import compare
    from reports.plotting import plot_timeline, plot_tree, plot_worst_case
    from reports.report_writer import write_report
    from verify.checkers.witness import check_witness
    from verify.proving import prove
    from verify.runs import verify_run
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "assert_competitive": "adversaries.testing",
            "assert_invariant": "adversaries.testing",
            "bound": "adversaries.bounds",
            "check_witness": "verify",
            "compare": "reports",
            "generate": "omapd.workloads",
            "import_instance": "omapd.importing",
            "plot_timeline": "reports.plotting",
            "plot_tree": "reports.plotting",
            "plot_worst_case": "reports.plotting",
            "prove": "verify",
            "search": "adversaries.search",
            "solve": "omapd.offline",
            "verify_run": "verify",
            "write_report": "reports",
        },
    )

__version__ = "0.2.0"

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
    "Progress",
    "Request",
    "Run",
    "ScheduleError",
    "Transmission",
    "Tree",
    "Witness",
    "assert_competitive",
    "assert_invariant",
    "bound",
    "check_schedule",
    "check_witness",
    "compare",
    "generate",
    "import_instance",
    "plot_timeline",
    "plot_tree",
    "plot_worst_case",
    "prove",
    "read_instance",
    "read_witness",
    "run",
    "search",
    "solve",
    "stream",
    "verify_run",
    "write_instance",
    "write_report",
    "write_witness",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
