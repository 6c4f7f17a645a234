"""The proof for every depth: discharge the inductive steps, or export them for another solver."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from omapd.exact import Number, to_text
from omapd.files import PathLike, write_atomically
from omapd.notebook import Summarised
from omapd.progress import OnProgress, tell
from omapd.stopping import TimeLimit, interruptible
from verify.bfnt.induction import ProofStep, steps
from verify.results import Check, Status, overall
from verify.smt import discharge, to_smt2, using_z3

__all__ = ["Proof", "export_smt2", "prove"]

_ON_PAPER = (
    "Induction itself: that a base and a step give the claim for all paths, sets, levels and runs.",
    "That each step's premises describe Algorithm 1: a pick adds part of one path down from u, only while "
    "c(A_u) ≤ ĉ(u)/2, and every node but the root is in exactly one A_u.",
    "Section 2: merging free nodes and splitting at a free root keep schedules and their costs.",
    "Section 3.2: the normal form of the optimum, the feasibility of the reconstruction, that only nodes "
    "of T* are reconstructed, and that a reconstructed node left an active request behind.",
    "That the evolution of U ends, since each step moves down the tree.",
    "Section 4: each node of B_v hands v's budget down one concrete level, so that the step of "
    "level-budget covers those levels too.",
    "Section 4: the sets B_u make a rooted subtree, and a rooted subtree cut along the forest gives rooted "
    "subtrees, which is why the forest's optima sum to at most OPT.",
)


@dataclass(frozen=True, repr=False)
class Proof(Summarised):
    """One check for each step, by name, and the model that refuted its false variant.

    `on_paper` lists the glue between the steps, which Z3 does not check.
    """

    steps: Mapping[str, Check]
    refutations: Mapping[str, Mapping[str, Number]]
    on_paper: tuple[str, ...] = _ON_PAPER

    @property
    def checks(self) -> tuple[Check, ...]:
        return tuple(self.steps.values())

    @property
    def status(self) -> Status:
        return overall(check.status for check in self.checks)

    @property
    def ok(self) -> bool:
        return self.status == "holds"

    def to_json(self) -> dict[str, Any]:
        checks = []
        for name, check in self.steps.items():
            model = {variable: to_text(value) for variable, value in self.refutations[name].items()}
            checks.append(check.to_json() | {"step": name, "false_variant_model": model})
        return {"ok": self.ok, "status": self.status, "checks": checks, "on_paper": list(self.on_paper)}

    def _summary(self) -> Iterable[tuple[str, object]]:
        proved = sum(check.status == "holds" for check in self.checks)
        return ("status", self.status), ("steps", len(self.steps)), ("proved", proved)


@interruptible()
def prove(*, time_limit: float | None = 60, on_progress: OnProgress = None) -> Proof:
    """Discharge every step. `time_limit` is in seconds, for each query."""
    TimeLimit(time_limit)  # refuses what is no number of seconds
    with using_z3():
        todo = steps()
    checks, refutations = {}, {}
    for done, step in enumerate(todo):
        tell(on_progress, step.name, done, len(todo))
        checks[step.name], refutations[step.name] = _check(step, time_limit)
    return Proof(checks, refutations)


def export_smt2(folder: PathLike) -> list[Path]:
    """Write each step as an SMT-LIB script whose answer is `unsat`."""
    with using_z3():
        scripts = {step.name: to_smt2(step.obligation) for step in steps()}
    return [write_atomically(Path(folder, f"{name}.smt2"), script) for name, script in scripts.items()]


def _check(step: ProofStep, time_limit: float | None) -> tuple[Check, Mapping[str, Number]]:
    outcome = discharge(step.obligation, time_limit=time_limit)
    variant = discharge(step.false_variant, time_limit=time_limit)
    status, problem = outcome.status, outcome.reason
    if outcome.model:
        problem += ": " + ", ".join(f"{name} = {to_text(value)}" for name, value in outcome.model.items())
    if status == "holds" and variant.status == "holds":
        status, problem = "fails", "the premises also prove a false variant, so they assume too much"
    elif status == "holds" and variant.status == "unknown":
        status, problem = "unknown", f"the false variant was not refuted: {variant.reason}"
    claim = f"{step.statement} ({problem})" if problem else step.statement
    return Check(step.lemma, None, "z3", status, claim), variant.model
