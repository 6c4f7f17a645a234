import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import pytest

import reports
from omapd import Clock, InputError, Instance, run, write_instance
from omapd.offline import solve
from omapd.workloads import generate
from reports import comparison, tree_ratios
from reports.timer_periods import timer_periods
from tests.reports.support import SMALL_STAR, STAR, STAR_RUN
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
def test_a_failing_plug_in_leaves_the_other_rows(star, name, outcome, status):
    found = cli_json("compare", star, "-a", f"{star.parent}/mine.py:{name}", "--time-limit", 1, status=status)
    assert by_name(found)[name]["outcome"] == outcome
    assert by_name(found)["bfnt"]["cost"] == "11"


def test_an_algorithm_asked_for_outside_its_class_says_so(star):
    assert "line is for paths" in cli_json("compare", star, "-a", "line", status=2)["error"]


def test_a_plug_in_that_hangs_is_stopped_in_a_thread_too(star):
    with ThreadPoolExecutor(1) as pool:
        found = pool.submit(reports.compare, star, algorithms=f"{star.parent}/mine.py:Stuck", time_limit=0)
    assert by_name(found.result().to_json())["Stuck"]["outcome"] == "out-of-time"


def test_ctrl_c_is_never_an_ordinary_result():
    class Impatient:
        def __init__(self, tree):
            with suppress(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)

        def on_deadline(self, now, pending):
            return [pending[0].node]

    with pytest.raises(KeyboardInterrupt):
        reports.compare(STAR_RUN, algorithms=Impatient)


def test_plug_ins_of_one_name_get_their_own_rows(star):
    code = "import helpers\n" + PLUG_INS.replace(
        "[pending[0].node]", "[r.node for r in pending[: helpers.N]]"
    )
    options = []
    for folder, taken in (("one", 1), ("all", 99)):
        (star.parent / folder).mkdir()
        (star.parent / folder / "algo.py").write_text(code)
        (star.parent / folder / "helpers.py").write_text(f"N = {taken}")
        options += ["-a", f"{star.parent}/{folder}/algo.py:Mine"] * 2
    rows = cli_json("compare", star, *options)["algorithms"]
    assert [(row["algorithm"][-16:], row["cost"]) for row in rows if ".py" in row["algorithm"]] == [
        ("all/algo.py:Mine", "8"),
        ("one/algo.py:Mine", "23"),
    ]


def test_classes_of_one_name_get_their_own_rows():
    def taking(taken):
        class Mine:
            def __init__(self, tree):
                pass

            def on_deadline(self, now, pending):
                return [request.node for request in pending[:taken]]

        return Mine

    found = reports.compare(STAR_RUN, algorithms=[taking(1), taking(99)])
    costs = {entry.algorithm: entry.cost for entry in found.entries}
    assert (costs["Mine"], costs["Mine (2)"]) == (23, 8)
    assert len(repr(found)) < 500
    assert "<th>Mine (2)</th>" in found._repr_html_()


def test_the_timer_is_the_cheapest_of_its_periods_and_marked(star):
    instance = generate(STAR, requests=40, horizon=60, window=(2, 12))
    write_instance(star, instance)
    (timer,) = [entry for entry in reports.compare(instance).entries if entry.algorithm.startswith("timer")]
    costs = [run(instance, f"timer:period={period}").cost for period in timer.periods]
    assert timer.cost == min(costs) < max(costs)
    assert f"{timer.algorithm} †" in cli("compare", star).stdout
    assert by_name(cli_json("compare", star))[timer.algorithm]["hindsight"]
    assert not by_name(cli_json("compare", star, "-a", timer.algorithm))[timer.algorithm]["hindsight"]


@pytest.mark.parametrize(
    ("clock", "lengths", "periods"),
    [
        (Clock("min"), [250], ["4h", "2h", "8h"]),
        (Clock("h"), [1, 30, 50, 100], ["1d", "2d", "1h", "4d"]),
        (None, [Fraction(1, 3), 1234], ["33/100", "1200", "610", "2400"]),
        (None, [0], ["1", "1/2", "2"]),
    ],
)
def test_the_periods_are_round_and_near_the_windows(clock, lengths, periods):
    assert timer_periods(Instance(STAR, [("a", 0, length) for length in lengths], clock=clock)) == periods


def test_worst_cases_are_exact_for_order_only_algorithms_and_else_witnessed(star, monkeypatch):
    monkeypatch.setattr(tree_ratios, "_LONGEST_SEARCH", 0.3)
    write_instance(star, Instance(SMALL_STAR, [("a", 0, 120), ("b", 10, 130)], clock=Clock("min")))
    rows = by_name(cli_json("compare", star, "--worst-case", "--out", star.parent / "worst"))
    cases = {name.partition(":")[0]: row["worst_case"] for name, row in rows.items()}
    assert [cases[name]["upper"] for name in ("bfnt", "path-only", "waterfall")] == ["5/3", "11/5", None]
    assert [cases[name]["evidence"] for name in ("bfnt", "waterfall", "timer")] == [
        "exact",
        *["witnessed"] * 2,
    ]
    assert cases["line"] is None
    assert cli_json("check", cases["timer"]["witness"])["ratio"] == cases["timer"]["ratio"]


def test_no_worst_case_is_below_the_ratio_on_the_instance_itself(star):
    mine = "--algorithm", f"{star.parent}/mine.py:Mine"  # it has no game, and no time for a search
    rows = cli_json("compare", star, *mine, "--worst-case", "--time-limit", 0, "--out", star.parent / "worst")
    case = by_name(rows)["Mine"]["worst_case"]
    assert (case["evidence"], case["ratio"]) == ("witnessed", "23/8")
    assert cli_json("check", case["witness"], *mine)["ratio"] == "23/8"


def test_errors_name_python_arguments_in_python_and_flags_in_the_command(star):
    with pytest.raises(InputError, match="needs worst_case=True"):
        reports.compare(STAR_RUN, out=star.parent)
    assert "needs --worst-case" in cli_json("compare", star, "--out", star.parent, status=2)["error"]
