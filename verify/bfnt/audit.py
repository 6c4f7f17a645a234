"""Runs an algorithm on an instance, and checks on that run every statement of the paper that applies."""

import time
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING

import omapd
from omapd import Dispatch, InfeasibleError, Instance, Pending, ScheduleError, Transmission
from omapd.algorithms import AlgorithmLike, LoadedAlgorithm, load_algorithm
from omapd.exact import Number, divide
from omapd.progress import OnProgress, tell
from omapd.stopping import OutOfTime, TimeLimit
from verify.bfnt.lemmas.costs import check_costs, check_schedule_cost
from verify.bfnt.lemmas.decomposition import Decomposition
from verify.bfnt.lemmas.drops import Drops
from verify.bfnt.lemmas.findings import Filed, Finding, as_exact, compare
from verify.bfnt.lemmas.optima import OUT_OF_TIME, Optima
from verify.bfnt.lemmas.reconstruction import RECONSTRUCTION_LEMMAS, Spared
from verify.bfnt.lemmas.record import Execution, FalseRecordError, RecordReader
from verify.bfnt.lemmas.reductions import Reduced, check_forest
from verify.bfnt.lemmas.steps import Active, check_none_left, check_steps
from verify.bfnt.lemmas.totals import check_partition, check_ratio, check_tree_ratios, total
from verify.bfnt.statements import LEMMAS, inapplicable
from verify.results import Check, Evidence, Verification

if TYPE_CHECKING:
    from verify.bfnt.lemmas.symbolic import LemmaProver

# Seconds of the limit that are kept back for each check, to summarise it and write it out as JSON.
_REPORTING = 5e-6
# With at most this many nodes and requests, the checks that need no solver get this many seconds anyway.
_SMALL, _LEAST_SECONDS = 500, 2.0
_TRUE_RECORD = Finding("holds", "the record describes this transmission")
_NO_VIRTUAL_TREE = Finding("unknown", "the record gives no virtual tree of the forest")
_REQUESTS_LOST = Finding("unknown", "an earlier record leaves it open which requests remain")
_NO_DROP_OWED = Finding("holds", "with no paid root, no drop is owed")
_DROP_LEMMAS = {"optimum-drop", *RECONSTRUCTION_LEMMAS}
_TOTAL_LEMMAS = {"optimum-partition", "tree-ratio", "competitive-ratio", "reduction"}


def audit(
    instance: Instance,
    algorithm: AlgorithmLike,
    limit: TimeLimit,
    *,
    as_bfnt: bool = False,
    symbolic: bool = True,
    on_progress: OnProgress = None,
) -> Verification:
    """Check each transmission as it is sent, until `limit`. An unfinished lemma gets one unknown check."""
    loaded, layout = load_algorithm(algorithm), Decomposition(instance.tree)
    skipped = inapplicable(loaded, decreasing=layout.decreasing, as_bfnt=as_bfnt)
    prover = None
    if "record" not in skipped and symbolic:
        from verify.bfnt.lemmas.symbolic import LemmaProver

        prover = LemmaProver(limit)
    elif "record" not in skipped:
        skipped |= dict.fromkeys(("budget-split", "proof-premises"), "Z3 was left out")
    started = time.perf_counter()
    auditor = _Auditor(instance, layout, LEMMAS.keys() - skipped.keys(), limit, prover, on_progress)
    try:
        with suppress(OutOfTime):
            auditor.run(loaded)
    except (InfeasibleError, ScheduleError) as error:
        return Verification(loaded.name, (Check("feasible", None, "exact", "fails", str(error)),), skipped)
    seconds = {
        "optima": auditor.drops.seconds if auditor.drops else 0.0,
        "z3": prover.seconds if prover else 0.0,
    }
    seconds["exact"] = time.perf_counter() - started - sum(seconds.values())
    tell(on_progress, "checking", len(instance.requests) + 1, len(instance.requests) + 1)
    return Verification(loaded.name, auditor.checks(), skipped, seconds)


class _Auditor:
    """The limit may end `run` anywhere, so a lemma stays in `_unfinished` until its last check is filed."""

    def __init__(
        self,
        instance: Instance,
        layout: Decomposition,
        lemmas: set[str],
        limit: TimeLimit,
        prover: "LemmaProver | None",
        on_progress: OnProgress,
    ) -> None:
        self._instance, self._layout, self._lemmas, self._unfinished = instance, layout, lemmas, set(lemmas)
        small = len(instance.requests) + len(instance.tree.nodes) <= _SMALL
        self._limit = TimeLimit(_LEAST_SECONDS) if small and limit.left < _LEAST_SECONDS else limit
        self._optima, self._prover, self._on_progress = Optima(limit), prover, on_progress
        self._by_transmission: list[list[Check]] = []
        self._of_the_run: list[Check] = []
        self._count = 0
        self.drops: Drops | None = None
        # What is the same for all transmissions with the same nodes, or the same execution.
        self._known: dict[tuple[str, ...] | Execution, Filed] = {}
        self._roots: dict[tuple[str, ...], dict[str, list[str]]] = {}
        self._executions: Counter[tuple[str, tuple[str, ...]]] = Counter()
        self._lost = False  # whether a false record has hidden what some tree served

    def checks(self) -> tuple[Check, ...]:
        unreached = []
        for lemma in (lemma for lemma in LEMMAS if lemma in self._unfinished):
            waiting = self.drops.postponed if self.drops and lemma in _DROP_LEMMAS else ()
            count = waiting[0].transmission if waiting else len(self._by_transmission)
            claim = f"the time limit came after {count:,} transmissions had been checked"
            unreached.append(
                Check(lemma, None, "z3" if lemma == "budget-split" else "exact", "unknown", claim)
            )
        return (*chain.from_iterable(self._by_transmission), *self._of_the_run, *unreached)

    def run(self, algorithm: LoadedAlgorithm) -> None:
        with self._limit.enforced():
            self._limit.check()
            schedule, cost = self._check_transmissions(algorithm)
        with self._limit.within(self._limit.left - self._count * _REPORTING).enforced():
            self._check_run(schedule, cost)
            if self.drops:
                self._check_postponed(self.drops)
                if "competitive-ratio" in self._lemmas:
                    self._check_totals(self.drops, cost)
            self._unfinished.clear()

    def _check_transmissions(self, algorithm: LoadedAlgorithm) -> tuple[list[Transmission], Number]:
        """Returns the schedule, and its cost as the engine reported it."""
        instance, layout, recorded = self._instance, self._layout, "record" in self._lemmas
        requests = sorted(instance.requests, key=lambda request: request.arrival)
        if recorded:
            arrived = [
                Pending(each.deadline, serial, each.node, each.arrival)
                for serial, each in enumerate(requests)
            ]
            self._reader, self._reduced = RecordReader(layout, arrived), Reduced(instance)
            self._active: Active | None = Active(layout, arrived)
        if "optimum-drop" in self._lemmas:
            self.drops = Drops(instance, layout, self._optima, self._proofs)
        schedule, costs, served = [], Counter[tuple[int, int]](), 0
        for index, sent in enumerate(
            omapd.stream(instance.tree, requests, algorithm, record=recorded, clock=instance.clock)
        ):
            self._leave_time_to_report()
            filed = list(self._check_nodes(sent.nodes))
            execution = self._check_record(sent, filed) if recorded else None
            if "transmission-cost" in self._lemmas:
                self._check_drops(index, sent, execution, filed)
            self._by_transmission.append(self._made(index, filed))
            schedule.append(Transmission(sent.time, sent.nodes))
            costs[sent.cost.as_integer_ratio()] += 1
            served += len(sent.served)
            tell(self._on_progress, "checking", served, len(requests) + 1)
        return schedule, sum(divide(above * count, below) for (above, below), count in costs.items())

    def _check_nodes(self, nodes: tuple[str, ...]) -> Filed:
        """What needs only the nodes sent: on a 3-decreasing tree, that includes `transmission-cost`."""
        if (known := self._known.get(nodes)) is not None:
            return known
        layout, findings = self._layout, []
        pieces = self._roots[nodes] = {}
        for node in nodes:
            if (host := layout.host[node]) is not None:
                pieces.setdefault(layout.parts.root[host], []).append(node)
        if "reduction" in self._lemmas:
            findings.append(("reduction", self._reduced.check_transmission(nodes)))
        if not pieces:
            cost = compare("with no paid root, c(T) ≤ 0", layout.tree.cost_of(nodes), "≤", 0)
            findings += ("transmission-cost", cost), ("optimum-drop", _NO_DROP_OWED)
        elif layout.decreasing:
            findings += (
                ("transmission-cost", check_schedule_cost(piece, part, layout))
                for part, piece in pieces.items()
            )
        known = self._known[nodes] = as_exact(each for each in findings if each[0] in self._lemmas)
        return known

    def _check_record(self, sent: Dispatch, filed: Filed) -> Execution | None:
        """All that needs no optimum. Returns the execution, if its virtual tree is one of the forest."""
        if sent.record is None and not self._roots[sent.nodes]:
            return None
        try:
            record, execution = self._reader.read(sent)
        except FalseRecordError as error:
            filed.append(("record", "exact", Finding("fails", str(error))))
            self._active = None
            return None
        filed.append(("record", "exact", _TRUE_RECORD))
        if self._active is None:
            filed += as_exact((lemma, _REQUESTS_LOST) for lemma in ("algorithm-steps", "progress"))
        else:
            filed += as_exact(check_steps(record, execution, sent.time, self._active))
            if "optimum-drop" not in self._lemmas:  # bfnt-shared
                self._active.remove(record.concrete)
        if execution not in self._known:
            proofs = self._proofs(execution) if execution.shape.chains else []
            self._known[execution] = as_exact(check_costs(execution, sent, self._layout)) + proofs
        filed += self._known[execution]
        if not execution.shape.chains:
            return None
        self._executions[execution.names[0], sent.nodes] += 1
        return execution

    def _check_drops(self, index: int, sent: Dispatch, execution: Execution | None, filed: Filed) -> None:
        """On a 3-decreasing tree, from the schedule alone; elsewhere from the virtual tree."""
        pieces: Mapping[str, Sequence[str]] = self._roots[sent.nodes]
        if pieces and not self._layout.decreasing:
            if execution is None:
                both = ("transmission-cost", "optimum-drop")
                filed += as_exact((lemma, _NO_VIRTUAL_TREE) for lemma in both if lemma in self._lemmas)
                self._lost = True
                return
            pieces = {execution.names[0]: execution.virtual}
        for root, nodes in pieces.items():
            if self.drops and self._lost:
                filed.append(("optimum-drop", "exact", _REQUESTS_LOST))
            elif self.drops:
                own = execution if execution and execution.names[0] == root else None
                filed += self.drops.check(index, sent.time, root, nodes, own)

    def _check_postponed(self, drops: Drops) -> None:
        requests = len(self._instance.requests)
        if drops.postponed:
            self._unfinished &= {*_TOTAL_LEMMAS, *_DROP_LEMMAS, "proof-premises"}
        while drops.postponed:
            self._leave_time_to_report()
            index = drops.postponed[0].transmission
            tell(self._on_progress, f"solving for transmission {index:,}", requests, requests + 1)
            self._by_transmission[index] += self._made(index, drops.check_postponed())
            drops.postponed.popleft()
        self._unfinished &= _TOTAL_LEMMAS

    def _check_run(self, schedule: list[Transmission], cost: Number) -> None:
        paid = omapd.check_schedule(self._instance, schedule)
        self._file("feasible", compare("the schedule is feasible, at the cost reported", paid, "=", cost))
        if "record" in self._lemmas:
            self._file(
                "algorithm-steps", _REQUESTS_LOST if self._active is None else check_none_left(self._active)
            )
            self._file("decreasing-forest", check_forest(self._layout))
            self._file("reduction", self._reduced.check_forward(schedule))
        if self._prover:
            self._file("budget-split", self._prover.split(), "z3")

    def _check_totals(self, drops: Drops, cost: Number) -> None:
        layout, trees = self._layout, drops.optima_of(drops.trees)
        paid: defaultdict[str, Number] = defaultdict(int)
        for (root, nodes), count in self._executions.items():
            paid[root] += count * layout.tree.cost_of(nodes)
        accounted = sum(paid.values()) == cost
        self._file("tree-ratio", check_tree_ratios(paid, trees, layout) if accounted else _NO_VIRTUAL_TREE)
        self._unfinished.remove("tree-ratio")
        whole = forest = total([*trees.values()])
        if not layout.decreasing:
            whole = total([*drops.optima_of(drops.remaining(layout.parts)).values()])
        self._file("optimum-partition", check_partition(whole, forest, drops.trees, layout))
        self._file("competitive-ratio", check_ratio(cost, whole, layout))
        back = self._reduced.check_backward(drops.in_real_time(whole)) if whole else OUT_OF_TIME
        self._file("reduction", back)

    def _proofs(self, run: Execution | Spared) -> Filed:
        findings = self._prover.prove(run) if self._prover else []
        return [
            (lemma, "exact" if lemma == "proof-premises" else "z3", finding) for lemma, finding in findings
        ]

    def _made(self, index: int, filed: Filed) -> list[Check]:
        self._count += len(filed)
        return [
            Check(lemma, index, evidence, status, claim, left, relation, right)
            for lemma, evidence, (status, claim, left, relation, right) in filed
        ]

    def _file(self, lemma: str, finding: Finding, evidence: Evidence = "exact") -> None:
        self._of_the_run.append(Check(lemma, None, evidence, *finding))

    def _leave_time_to_report(self) -> None:
        if self._limit.left <= self._count * _REPORTING:
            raise OutOfTime
