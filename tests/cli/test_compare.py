import signal
from dataclasses import replace
from fractions import Fraction

import pytest

import reports
from omapd import write_instance
from omapd.offline import solve
from reports import comparison
from tests.reports.support import STAR_RUN
from tests.support import cli, cli_json, each_case

PLUG_INS = """
class Mine:
    def __init__(self, tree): pass
    def on_deadline(self, now, pending): return [pending[0].node]
class Lazy(Mine):
    def on_deadline(self, now, pending): return []
class Broken(Mine):
    def on_deadline(self, now, pending): return 1 / 0
class Stuck(Mine):
    def on_deadline(self, now, pending):
        while True: pass
"""


@pytest.fixture
def star(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_INS)
    return write_instance(tmp_path / "star.json", STAR_RUN)


def by_name(document):
    return {entry["algorithm"].rpartition(".py:")[2]: entry for entry in document["algorithms"]}


@each_case
def test_costs_agree_with_the_independent_cases(case):
    found = reports.compare(case["instance"])
    costs = {entry.algorithm: entry.cost for entry in found.entries}
    assert (costs["bfnt"], found.optimum.cost) == (Fraction(case["bfnt"]), Fraction(case["optimum"]))
    assert costs["bfnt-shared"] == Fraction(case["bfnt-shared"])


def test_every_algorithm_is_ranked_or_left_out_with_a_reason(star):
    found = cli_json("compare", star, "-a", f"{star.parent}/mine.py:Mine", "-a", "bfnt:budget=3")
    entries = by_name(found)
    assert (found["optimum"]["cost"], found["optimum"]["status"]) == ("8", "optimal")
    assert [entries[name]["ratio"] for name in ("bfnt:budget=3", "bfnt", "Mine")] == ["1", "11/8", "23/8"]
    assert [entries[name]["claimed"] for name in ("bfnt:budget=3", "bfnt", "jrp")] == [None, "4", "2"]
    costs = [Fraction(entry["cost"]) for entry in found["algorithms"][:-1]]
    assert costs == sorted(costs)
    assert found["algorithms"][-1]["problem"] == "line is for paths, and this tree branches"


def test_the_table_marks_reconstructions_and_says_what_optimal_rests_on(star):
    text = cli("compare", star).stdout
    assert "jrp *" in text
    assert "* A reconstruction" in text
    assert "The optimum is proved. That rests on" in text


def test_a_bracketed_optimum_makes_every_ratio_a_bracket(star, monkeypatch):
    loose = replace(solve(STAR_RUN), cost=9, lower_bound=6)
    monkeypatch.setattr(comparison, "solve", lambda *_, **__: loose)
    entries = by_name(cli_json("compare", star))
    assert [entries["bfnt"][key] for key in ("ratio", "ratio_at_least", "ratio_at_most")] == [
        None,
        "11/9",
        "11/6",
    ]
    assert entries["serve-all"]["ratio_at_least"] == "1"
    assert "1.222 to 1.834" in cli("compare", star).stdout


@pytest.mark.parametrize(
    ("name", "outcome", "status"),
    [("Lazy", "infeasible", 1), ("Broken", "raised", 2), ("Stuck", "out-of-time", 3)],
)
def test_a_failing_plug_in_leaves_the_other_rows(star, monkeypatch, name, outcome, status):
    monkeypatch.setattr(comparison, "_LEAST_SECONDS", 1)
    before = signal.getsignal(signal.SIGALRM)
    found = cli_json("compare", star, "-a", f"{star.parent}/mine.py:{name}", "--time-limit", 1, status=status)
    assert by_name(found)[name]["outcome"] == outcome
    assert by_name(found)["bfnt"]["cost"] == "11"
    assert signal.getsignal(signal.SIGALRM) == before


def test_an_algorithm_asked_for_outside_its_class_says_so(star):
    assert "line is for paths" in cli_json("compare", star, "-a", "line", status=2)["error"]
