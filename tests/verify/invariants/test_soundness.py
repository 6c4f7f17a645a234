"""A false "proved" is the worst fault. Each plug-in here has a fault, which a plain run confirms."""

import importlib
import itertools
from fractions import Fraction

import pytest

from omapd import Instance, Tree
from omapd.algorithms import load_algorithm
from omapd.stopping import TimeLimit
from tests.verify.invariants.plugins import hiding
from verify.invariants import evaluate, load_invariants, workers
from verify.invariants.cases import Scope
from verify.invariants.prover import CaseProver
from verify.proving import prove
from verify.runs import verify_run

IMPORTS = (
    "import bisect, copy, decimal, fractions, functools, json, math, numbers, operator, pickle, statistics\n"
    "from collections import Counter\nfrom dataclasses import dataclass\n"
    "@dataclass(frozen=True, order=True)\nclass Job:\n    cost: int\n"
    "def matches(cost):\n    match cost, 1:\n        case 37, 1:\n            return True\n"
    "from fractions import Fraction\nfrom decimal import Decimal\n"
)
pytestmark = pytest.mark.filterwarnings("ignore:NotImplemented should not be used")
NARROW = Fraction(7001, 1000)

# The proof follows these, so it must find the fault.
FOLLOWED = [
    "cost == Fraction(7001, 1000)",
    "10**9 < cost < 10**9 + Fraction(1, 10**9)",
    "cost < Fraction(1, 10**30)",
    "cost == 7.25",
    "Fraction(cost, 2) == 37",
    "Fraction(2, cost) == 37",
    "Fraction(denominator=cost, numerator=cost + 1) == 37",
    "fractions.Fraction(cost) == 37",
    "Fraction(1, 3) * cost - Fraction(1, 3) == 37",
    "Fraction(37) < cost < Fraction(38)",
    "Fraction(1, cost - 37) is None",
    "Fraction(1, 5 - cost) < -1000",
    "cost**2 == 49",
    "Fraction(cost) ** -1 == 37",
    "abs(cost - 37) < Fraction(1, 1000)",
    "not cost - 37",
    "cost in [37, 41]",
    "max(cost, 37) == min(cost, 37)",
    "sorted([37, cost, 38])[1] > 37 and cost < 38",
    "copy.copy(cost) == 37",
    "copy.deepcopy(self.tree).cost[self.tree.root] == 37",
    "isinstance(cost, numbers.Rational) and cost == 37",
    "int(cost) == 7",
    "int(-cost) == -7 and cost > 7",
    "round(cost) == 6 and cost >= Fraction(13, 2)",
    "math.floor(cost) == math.ceil(cost) == 7",
    "cost // 3 == 4 and cost % 3 == 1",
    "divmod(13, cost) == (2, 1)",
    "min(math.inf, cost) == 37",
    "pending[0].deadline - pending[0].arrival > 1000",
    "now * cost == 37",
    "len(pending) == 2 and pending[1].deadline == now",
    "len(pending) == 2 and pending[0].serial > pending[1].serial",
    "sum([cost, cost], Fraction(1, 3)) == 37",
    "bisect.bisect([37, 38], cost) == 1",
    "Counter(a=cost, b=37).most_common()[0][0] == 'a' and cost < 38",
    "Job(37) < Job(cost) <= Job(38)",
    "(37, 1) < (cost, 0) < (38, 0)",
    "matches(cost)",
    "cost in range(37, 39)",
    "operator.eq(Fraction(37), cost) or 7.25 < cost < 7.2500001",
    "Fraction(cost) / 2 == 37",
    "self.tree.cost_of(self.tree.nodes) == 37",
    "print(cost) or cost == 37",
    "sorted(self.tree.nodes)[0] != self.tree.root",
    "[each.node for each in sorted(pending, key=lambda each: each.serial)][1:] == [self.tree.root]",
    "len(self.tree.nodes) > 1 and pending[0].arrival == now",
]

# Each has a cost at which the fault shows.
ESCAPES = [
    ("float(cost) == 7.001", NARROW),
    ("int(cost) == 7001", 7001),
    ("round(cost) == 7001", 7001),
    ("round(cost, 2) == Fraction(701, 100)", Fraction(701, 100)),
    ("cost // 1000 == 7001", 7001000),
    ("cost % 7001 == 0 and cost > 10**6", 7001000),
    ("hash(cost) == 7001", 7001),
    ("cost in {7001}", 7001),
    ("{7001: True}.get(cost)", 7001),
    ("(cost, 1) in {(7001, 1)}", 7001),
    ("math.sqrt(cost) == 7001", 7001**2),
    ("math.isclose(cost, 7001)", 7001),
    ("math.gcd(cost, 7001) == 7001", 7001),
    ("math.fsum([cost]) == 7001", 7001),
    ("complex(cost) == 7001", 7001),
    ("cost == 7001 + 0j", 7001),
    ("2**cost == 2**71", 71),
    ("cost**0.5 == 71", 71**2),
    ("str(cost) == '7001'", 7001),
    ("repr([cost]) == '[7001]'", 7001),
    ("f'{cost}' == '7001'", 7001),
    ("'%d' % cost == '7001'", 7001),
    ("'%s' % cost == '7001'", 7001),
    ("cost.numerator == 7001", NARROW),
    ("cost.denominator == 1000", NARROW),
    ("cost.real == 7001", 7001),
    ("cost.as_integer_ratio() == (7001, 1000)", NARROW),
    ("cost.limit_denominator(1000) == Fraction(7001, 1000)", NARROW),
    ("cost.bit_length() == 13", 7001),
    ("int.bit_length(cost) == 13", 7001),
    ("Fraction.__add__(cost, 0) == Fraction(7001, 1000)", NARROW),
    ("Fraction.from_float(cost) == 7001", 7001),
    ("cost & 8191 == 7001", 7001),
    ("len(range(cost)) == 7001", 7001),
    ("len('x' * cost) == 7001", 7001),
    ("pickle.loads(pickle.dumps(cost)) == 7001", 7001),
    ("json.dumps(cost) == '7001'", 7001),
    ("not hasattr(cost, '__index__') and 7000 < cost < 7002", Fraction(14001, 2)),
    ("statistics.mean([cost, cost]) == 7001", 7001),
    ("Decimal(cost) == 7001", 7001),
    ("cost == Decimal('7.001')", NARROW),
    ("__import__('numpy').array([cost]).dtype == 'int64' and cost > 7000", 7001),
    ("isinstance(cost, int) and cost > 7000", 7001),
    ("not isinstance(cost, Fraction) and cost > 7000", 7001),
    ("isinstance(cost, numbers.Integral) and cost > 7000", 7001),
    ("hasattr(cost, 'bit_length') and cost > 7000", 7001),
    ("type(cost) is int and 7000 < cost < 7002", 7001),
    ("cost.__class__ is int and cost > 7000", 7001),
    ("cost * 1.0 > 10**17 and cost * 1.0 + 1.0 == cost * 1.0", 10**18),
    ("functools.lru_cache(lambda x: x)(cost) == 7001 and hash(cost) == 7001", 7001),
    ("cost / 1 != cost", 2**53 + 1),
    ("(cost + 1) * cost**-1 == 1", 2**60),
    ("statistics.median([cost, cost]) != cost", 2**53 + 1),
    ("not (7001).__ne__(cost)", 7001),
    ("not getattr(7001, '__ne__')(cost)", 7001),
    ("not Fraction.__lt__(Fraction(1, 7001), cost)", Fraction(1, 7001)),
    ("cost._numerator == 7001", NARROW),
    ("Job(cost) in {Job(7001)}", 7001),
    ("Counter([cost])[7001]", 7001),
    ("([0] * 7001 + [1])[cost:] == [1]", 7001),
]


def breaks_at(cost, algorithm, invariant):
    instance = Instance(Tree([("r", None, cost), ("a", "r", 1)]), [("r", 0, 1)])
    return not all(claim.holds for claim in evaluate(instance, algorithm, load_invariants(invariant)))


@pytest.mark.parametrize("test", FOLLOWED)
def test_a_narrow_fault_is_found(tmp_path, test):
    algorithm, invariant, _ = hiding(tmp_path, test, IMPORTS)
    proof = prove(algorithm, invariant, nodes=3)
    assert proof.status == "fails"
    assert not all(
        each.holds for each in evaluate(proof.counterexample, algorithm, load_invariants(invariant))
    )


@pytest.mark.parametrize(("test", "cost"), ESCAPES)
def test_a_fault_behind_an_escape_is_never_proved(tmp_path, test, cost):
    algorithm, invariant, line = hiding(tmp_path, test, IMPORTS)
    assert breaks_at(cost, algorithm, invariant)
    [check] = prove(algorithm, invariant, nodes=2).checks
    assert check.status == "fails" or (
        check.status == "unknown" and f"hidden.py, line {line}:" in check.detail
    )
    instance = Instance(Tree([("r", None, 100_001), ("a", "r", 1)]), [("r", 0, 1)])
    if "<" not in test and ">" not in test:  # which would be a decision that rules the fault out
        assert not verify_run(instance, algorithm, invariants=invariant).ok


@pytest.mark.parametrize(
    ("header", "test"),
    [
        ("import random", "random.random() < 1e-12"),
        ("from random import random", "random() < 1e-12"),
        ("import random", "random.random() < 0.1"),
        ("import random\nRNG = random.Random(1)", "RNG.random() < 1e-12"),
        (
            "import functools, random\nKEY = functools.cmp_to_key(lambda a, b: random.random())",
            "KEY(1) == KEY(2)",
        ),
        ("import time", "time.time() % 1000 == 0"),
        ("from datetime import datetime", "datetime.now().year == 1"),
        ("import os", "os.environ.get('NO_SUCH_VARIABLE')"),
        ("def late():\n    import random\n    return random.random()", "late() < 1e-12"),
        ("", "id(self) == 1"),
        ("", "hash(pending[0].node) == 1"),
        ("OTHER = (7001).__ne__", "not OTHER(cost)"),
        ("def show(self, x):\n    print(self.__dict__.setdefault('x', f'{x}'))", "show(self, cost)"),
        ("def show(self, x):\n    print(f\"{setattr(self, 'x', f'{x}')}\")", "show(self, cost)"),
        ("def show(x):\n    print(text := str(x))\n    return text", "show(cost) == '7001'"),
        ("def show(x):\n    print(x); return str(x)", "show(cost) == '7001'"),
        ("class Out(list):\n    write = list.append\ndef show(x):\n    print(x, file=Out())", "show(cost)"),
        ("def print(text):\n    assert text != '7001'\ndef show(x):\n    print(str(x))", "show(cost)"),
        ("ONE = 101", "cost is ONE"),
        ("CALLS = []", "CALLS.append(1) or len(CALLS) > 10**6"),
        ("import itertools\nCALLS = itertools.count()", "next(CALLS) > 10**6"),
        ("CALLS = 0\ndef count():\n    global CALLS\n    CALLS += 1\n    return CALLS", "count() > 10**6"),
        ("def count(calls=[]):\n    calls.append(1)\n    return len(calls)", "count() > 10**6"),
        ("def count():\n    count.n = getattr(count, 'n', 0) + 1\n    return count.n", "count() > 10**6"),
        ("class Shared:\n    seen = []", "Shared.seen.append(1) or len(Shared.seen) > 10**6"),
        ("class Shared:\n    n = 0", "setattr(Shared, 'n', Shared.n + 1) or Shared.n > 10**6"),
        ("class Shared: pass", "setattr(Shared, 'n', getattr(Shared, 'n', 0) + 1) or Shared.n > 10**6"),
        (
            "def make(calls):\n    return lambda: calls.append(1) or len(calls)\ncount = make([])",
            "count() > 10**6",
        ),
        (
            "class N(list):\n    def up(self):\n        return self.append(1) or len(self)\nup = N().up",
            "up() > 10**6",
        ),
        ("", "cost * cost == 2"),
    ],
)
def test_what_no_run_can_show_is_unknown(tmp_path, header, test):
    algorithm, invariant, _ = hiding(tmp_path, test, header)
    [check] = prove(algorithm, invariant, nodes=2).checks
    assert check.status == "unknown"
    assert "hidden.py, line" in check.detail


@pytest.mark.parametrize(
    ("header", "test"),
    [
        ("import random, time", "False"),
        ("import functools\n@functools.cache\ndef half(n):\n    return n // 2", "half(len(pending)) > 5"),
        ("import logging\nLOG = logging.getLogger('x')", "LOG.debug('%s', cost)"),
        ("import sys\nTABLE = {'a': [1, 2]}", "len(TABLE['a']) > sys.maxsize"),
        (
            "import dataclasses as d\n@d.dataclass(frozen=True, order=True)\nclass Job:\n    cost: int",
            "Job(cost) < Job(0)",
        ),
        ("from typing import NamedTuple\nclass Job(NamedTuple):\n    cost: int", "Job(cost).cost < 0"),
        ("import enum\nclass Mode(enum.Enum):\n    A = 1", "Mode.A.value == 2"),
        (
            "from collections import defaultdict, Counter\nimport heapq",
            "heapq.nsmallest(1, [cost, 2])[0] > 2",
        ),
        ("", "type(self).__name__ == ''"),
        ("", "cost < 5 and int(cost) > cost"),
        ("", "cost > float('inf') or cost * cost + 1 < 2 * cost"),
    ],
)
def test_harmless_code_is_proved(tmp_path, header, test):
    assert prove(*hiding(tmp_path, test, header)[:2], nodes=2).ok


@pytest.mark.parametrize(
    "statement",
    [
        "print('cost', cost, [cost], pending, pending[0], Job(cost), file=sys.stderr)",
        "print(f'{now}: {cost!r} {float(cost):.2f} {cost / 2} {len(pending):3d}')",
        "print('%s at %.1f' % (cost, now), '{}'.format(cost) + str(now), round(float(cost), 2))",
        "print(', '.join(str(each) for each in self.tree.cost.values()), self.tree.cost)",
        "LOG.debug(f'{cost}')",
    ],
)
def test_printing_is_harmless(tmp_path, statement):
    header = f"{IMPORTS}import logging, sys\nLOG = logging.getLogger('x')\n"
    header += f"def show(self, cost, now, pending):\n    {statement}"
    algorithm, invariant, _ = hiding(tmp_path, "show(self, cost, now, pending)", header)
    proof = prove(algorithm, invariant, nodes=2)
    assert proof.ok, proof.checks
    assert "any real numbers" in proof.scope
    assert verify_run(Instance(Tree([("r", None, 5)]), [("r", 0, 1)]), algorithm, invariants=invariant).ok


def test_a_step_can_be_printed():
    def shown(step):
        print(step)
        return True

    assert prove("path-only", shown, nodes=2).ok


def test_the_scope_says_when_times_were_fixed(tmp_path):
    algorithm, invariant, line = hiding(tmp_path, "len(set(pending)) > 9")
    proof = prove(algorithm, invariant, nodes=2)
    assert proof.ok
    assert f"0, 1, 2, ... and no others ({tmp_path}/hidden.py, line {line}" in proof.scope


def test_a_failure_that_does_not_repeat_is_not_proved(monkeypatch):
    monkeypatch.setattr(CaseProver, "replay", lambda *_: None)
    assert prove("path-only", lambda step: False, nodes=1).status == "unknown"


def test_catching_the_refusal_of_the_optimum_proves_nothing():
    def careless(step):
        try:
            return step.optimum != 7001
        except BaseException:
            return True

    instance = Instance(Tree([("r", None, 1)]), [("r", 0, 1)] * 9)
    assert [check.evidence for check in verify_run(instance, invariants=careless).checks] == ["exact"]


@pytest.mark.slow
def test_workers_do_not_prove_another_version_of_a_module(tmp_path, monkeypatch):
    source = "FAULTY = None\ndef claim(step):\n    return [each.node for each in step.pending] != FAULTY\n"
    (tmp_path / "set_later.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    module, scope = importlib.import_module("set_later"), Scope(2)
    answers = []
    monkeypatch.setattr(
        workers._Share, "answer", lambda share, real=workers._Share.answer: answers.append(real(share))
    )
    for module.FAULTY in (None, ["n7"]):
        prover = CaseProver(load_algorithm("path-only"), load_invariants(module.claim)[0], scope, TimeLimit())
        list(workers.go_through_together(prover, 2, 2))
        assert prover.coverage.cases == scope.count(2)
    assert [answer is not None for answer in answers] == [True, False]


def test_an_assert_in_a_test_file_is_harmless():
    def positive(step):
        assert step.cost > 0
        return True

    assert prove("path-only", positive, nodes=2).ok


def test_every_order_of_siblings_is_run():
    class FirstLeaf:
        def __init__(self, tree):
            self.tree = tree

        def on_deadline(self, now, pending):
            deep = [node for node in self.tree.nodes if len(self.tree.path(node)) == 3]
            late = deep == list(self.tree.nodes[3:]) == [request.node for request in pending]
            return (
                self.tree.nodes
                if late and len(self.tree.children[self.tree.root]) == 2
                else [pending[0].node]
            )

    proof = prove(FirstLeaf, lambda step: len(step.sent) <= 3, nodes=4, depth=2)
    assert dict(proof.counterexample.tree.parent) == {"n0": None, "n1": "n0", "n2": "n0", "n3": "n2"}


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["bfnt", "onltreed", "waterfall", "serve-all"])
@pytest.mark.parametrize("factor", [1, Fraction(3, 2), 2, 3])
def test_proofs_agree_with_brute_force(algorithm, factor):
    def within(step):
        return step.cost, factor * step.tree.cost_of(
            step.tree.span(each.node for each in step.pending[:1]) or step.sent
        )

    def broken():
        for parent, costs in itertools.product("ra", itertools.product([1, 3, 8, 10], repeat=3)):
            tree = Tree(zip("rab", [None, "r", parent], costs, strict=True))
            for order in itertools.permutations("rab"):
                instance = Instance(tree, [(node, 0, rank) for rank, node in enumerate(order, 1)])
                yield not all(each.holds for each in evaluate(instance, algorithm, load_invariants(within)))

    assert prove(algorithm, within, nodes=3).status == ("fails" if any(broken()) else "holds")
