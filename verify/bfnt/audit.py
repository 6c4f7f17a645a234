"""Play an algorithm on an instance, and check on that run every statement of the paper that applies."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

import omapd
from omapd import Dispatch, InfeasibleError, InputError, Instance, Pending, Run, ScheduleError, Transmission
from omapd.algorithms import AlgorithmLike, load_algorithm
from omapd.exact import Number
from verify.bfnt.lemmas.costs import check_costs, check_schedule_cost
from verify.bfnt.lemmas.decomposition import Decomposition, RootedForest
from verify.bfnt.lemmas.findings import Finding, compare
from verify.bfnt.lemmas.optima import OUT_OF_TIME, Optima, Window
from verify.bfnt.lemmas.reconstruction import RECONSTRUCTION_LEMMAS, Reconstruction
from verify.bfnt.lemmas.record import Execution, FalseRecordError, read_record
from verify.bfnt.lemmas.reductions import Reduced, check_forest
from verify.bfnt.lemmas.remaining import Remaining, check_drop
from verify.bfnt.lemmas.steps import Active, check_none_left, check_steps
from verify.bfnt.lemmas.totals import check_partition, check_ratio, check_tree_ratios, total
from verify.bfnt.statements import inapplicable
from verify.results import Check, Evidence, Verification

if TYPE_CHECKING:
    from verify.bfnt.lemmas.symbolic import Prover

_NO_VIRTUAL_TREE = Finding("unknown", "the record gives no virtual tree of the forest")
_BOOKS_LOST = Finding("unknown", "an earlier record leaves it open which requests remain")


def deadline_after(time_limit: float | None) -> float | None:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit={time_limit} is not a number of seconds, 0 or more")
    return None if time_limit in (None, float("inf")) else time.monotonic() + (time_limit or 0)


def audit(
    instance: Instance,
    algorithm: AlgorithmLike,
    optima: Optima,
    *,
    as_bfnt: bool,
    symbolic: bool,
    progress: Callable[[int, int], object] | None = None,
) -> Verification:
    """`verify_run`, with optima that many runs can share."""
    loaded, layout = load_algorithm(algorithm), Decomposition(instance.tree)
    skipped = inapplicable(loaded, decreasing=layout.decreasing, as_bfnt=as_bfnt)
    recorded = "record" not in skipped
    prover = None
    if recorded and symbolic:
        from verify.bfnt.lemmas.symbolic import Prover

        prover = Prover(optima.deadline)
    elif recorded:
        skipped |= dict.fromkeys(("budget-split", "proof-premises"), "Z3 was left out")
    started, solving_before = time.perf_counter(), optima.seconds
    try:
        played = omapd.run(instance, loaded, record=recorded)
        cost = omapd.check_schedule(instance, played.transmissions)
    except (InfeasibleError, ScheduleError) as error:
        return Verification(loaded.name, (Check("feasible", None, "exact", "fails", str(error)),), skipped)

    auditor = _Auditor(instance, played, layout, optima, prover, progress)
    auditor.file(
        "feasible", None, compare("the schedule is feasible, at the cost reported", cost, "=", played.cost)
    )
    if recorded:
        auditor.check_records(shared="optimum-drop" in skipped)
    if "transmission-cost" not in skipped:
        auditor.check_transmissions(drop="optimum-drop" not in skipped)
    if "competitive-ratio" not in skipped:
        auditor.check_totals(cost)
    checks = sorted(auditor.checks, key=lambda check: (check.transmission is None, check.transmission))
    seconds = {"optima": optima.seconds - solving_before, "z3": prover.seconds if prover else 0.0}
    seconds["exact"] = time.perf_counter() - started - sum(seconds.values())
    if progress:
        progress(1, 1)
    return Verification(loaded.name, tuple(checks), skipped, seconds)


class _Auditor:
    def __init__(
        self,
        instance: Instance,
        played: Run,
        layout: Decomposition,
        optima: Optima,
        prover: "Prover | None",
        progress: Callable[[int, int], object] | None,
    ) -> None:
        self.checks: list[Check] = []
        self._instance, self._played, self._layout = instance, played, layout
        self._optima, self._prover, self._progress = optima, prover, progress
        self._executions: dict[int, Execution] = {}
        self._reduced = Reduced(instance)
        times = {moment for request in instance.requests for moment in (request.arrival, request.deadline)}
        self._times = sorted(times.union(sent.time for sent in played.dispatches))
        self._rank = {moment: rank for rank, moment in enumerate(self._times)}
        self._trees = self._remaining(layout.forest)

    def file(self, lemma: str, index: int | None, finding: Finding, evidence: Evidence = "exact") -> None:
        self.checks.append(Check(lemma, index, evidence, *finding))

    def check_records(self, *, shared: bool) -> None:
        """All that needs no optimum."""
        requests = sorted(self._instance.requests, key=lambda request: request.arrival)
        arrived = [
            Pending(each.deadline, serial, each.node, each.arrival) for serial, each in enumerate(requests)
        ]
        active: Active | None = Active(self._layout, arrived)  # None once a false record has spoilt the books
        for index, sent in enumerate(self._played.dispatches):
            self._report(index)
            self.file("reduction", index, self._reduced.check_transmission(sent.nodes))
            if sent.record is None and not self._layout.tree.cost_of(sent.nodes):
                continue
            try:
                execution = read_record(sent, self._layout, arrived)
            except FalseRecordError as error:
                self.file("record", index, Finding("fails", str(error)))
                active = None
                continue
            self.file("record", index, Finding("holds", "the record describes this transmission"))
            if active is None:
                self._file_all(index, ((lemma, _BOOKS_LOST) for lemma in ("algorithm-steps", "progress")))
            else:
                self._file_all(index, check_steps(execution.record, sent.time, active))
                active.strike(execution.record.concrete if shared else ())
            self._file_all(index, check_costs(execution, sent, self._layout))
            if execution.shape.chains:
                self._executions[index] = execution
                if self._prover:
                    self._file_proofs(index, self._prover.costs(execution))
        self.file("algorithm-steps", None, _BOOKS_LOST if active is None else check_none_left(active))
        self.file("decreasing-forest", None, check_forest(self._layout))
        self.file("reduction", None, self._reduced.check_forward(self._played.transmissions))
        if self._prover:
            self.file("budget-split", None, self._prover.split(), "z3")

    def check_transmissions(self, *, drop: bool) -> None:
        """The two main lemmas on every transmission; on a 3-decreasing tree, from the schedule alone."""
        layout, books_lost = self._layout, False
        for index, sent in enumerate(self._played.dispatches):
            self._report(len(self._played.dispatches) + index)
            pieces: dict[str, list[str]] = {}
            for node in sent.nodes:
                if (host := layout.host[node]) is not None:
                    pieces.setdefault(layout.parts.root[host], []).append(node)
            if not pieces:
                cost = layout.tree.cost_of(sent.nodes)
                self.file("transmission-cost", index, compare("with no paid root, c(T) ≤ 0", cost, "≤", 0))
                if drop:
                    self.file("optimum-drop", index, Finding("holds", "with no paid root, no drop is owed"))
            elif layout.decreasing:
                for part, nodes in pieces.items():
                    self.file("transmission-cost", index, check_schedule_cost(nodes, part, layout))
                    self._check_drop(index, sent, part, nodes)
            elif index not in self._executions:
                for lemma in ["transmission-cost", "optimum-drop"] if drop else ["transmission-cost"]:
                    self.file(lemma, index, _NO_VIRTUAL_TREE)
                books_lost = True
            elif drop and books_lost:
                self.file("optimum-drop", index, _BOOKS_LOST)
            elif drop:
                execution = self._executions[index]
                self._check_drop(index, sent, execution.names[0], execution.record.virtual)

    def check_totals(self, cost: Number) -> None:
        layout, optima = self._layout, self._optima
        trees = {root: optima.of(each.tree, each.windows) for root, each in self._trees.items()}
        parts = self._remaining(layout.parts).values()
        whole = total([optima.of(each.tree, each.windows) for each in parts])
        self.file(
            "optimum-partition", None, check_partition(whole, total([*trees.values()]), self._trees, layout)
        )
        paid: defaultdict[str, Number] = defaultdict(int)
        for index, execution in self._executions.items():
            paid[execution.names[0]] += layout.tree.cost_of(self._played.dispatches[index].nodes)
        accounted = sum(paid.values()) == cost
        self.file(
            "tree-ratio", None, check_tree_ratios(paid, trees, layout) if accounted else _NO_VIRTUAL_TREE
        )
        self.file("competitive-ratio", None, check_ratio(cost, whole, layout))
        if whole is None:
            self.file("reduction", None, OUT_OF_TIME)
        else:
            schedule = [Transmission(self._times[int(rank)], nodes) for rank, nodes in whole.schedule]
            self.file("reduction", None, self._reduced.check_backward(schedule))

    def _check_drop(self, index: int, sent: Dispatch, root: str, nodes: Sequence[str]) -> None:
        """`optimum-drop`, and where there is a record, its proof."""
        execution = self._executions.get(index)
        if execution and execution.names[0] != root:
            execution = None
        remaining = self._trees.get(root) or Remaining(self._layout.forest.tree_over([root]), [])
        now, before = self._rank[sent.time], None
        if self._optima.out_of_time:
            self.file("optimum-drop", index, OUT_OF_TIME)
        else:
            stretch = remaining.serve(now, nodes)
            before = self._optima.of(remaining.tree, stretch.before)
            self.file("optimum-drop", index, check_drop(remaining.tree, before, stretch, self._optima))
        if execution is None:
            return
        if before is None or before.low < before.high:
            self._file_all(index, ((lemma, OUT_OF_TIME) for lemma in RECONSTRUCTION_LEMMAS))
            return
        proof = Reconstruction(remaining.tree, execution, now, stretch, before)
        self._file_all(index, proof.findings)
        if self._prover and proof.spared:
            self._file_proofs(index, self._prover.spared(proof.spared))

    def _remaining(self, layer: RootedForest) -> dict[str, Remaining]:
        """The requests of each tree. A schedule serves a real node, and a virtual tree a paid one."""
        requests: defaultdict[str, list[tuple[Window, str]]] = defaultdict(list)
        for node, arrival, deadline, _ in self._instance.requests:
            if (host := self._layout.host[node]) is not None:
                window = self._rank[arrival], self._rank[deadline], host
                requests[layer.root[host]].append((window, node if self._layout.decreasing else host))
        return {
            root: Remaining(layer.tree_over(window[2] for window, _ in found), found)
            for root, found in requests.items()
        }

    def _file_all(self, index: int, findings: Iterable[tuple[str, Finding]]) -> None:
        for lemma, finding in findings:
            self.file(lemma, index, finding)

    def _file_proofs(self, index: int, findings: Iterable[tuple[str, Finding]]) -> None:
        for lemma, finding in findings:
            self.file(lemma, index, finding, "exact" if lemma == "proof-premises" else "z3")

    def _report(self, done: int) -> None:
        if self._progress:
            self._progress(done, 2 * len(self._played.dispatches) + 1)
