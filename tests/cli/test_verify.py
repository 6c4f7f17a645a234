import shlex
import subprocess
import sys

import pytest

from omapd import read_instance, write_instance
from tests.support import ROOT, cli, cli_json
from tests.verify.bfnt.faults import crowded, star

FAULTS = ROOT / "tests/verify/bfnt/faults.py"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_instance("star.json", star(6))
    write_instance("general.json", crowded(0, "general"))


def test_json_has_the_keys_that_scripts_rely_on():
    found = cli_json("verify", "general.json")
    count = len(cli_json("run", "general.json")["transmissions"])
    assert found["ok"] is True
    assert {(check["evidence"], check["status"]) for check in found["checks"]} == {
        ("exact", "holds"),
        ("z3", "holds"),
    }
    for lemma in ("transmission-cost", "optimum-drop"):
        assert {check["transmission"] for check in found["checks"] if check["lemma"] == lemma} == set(
            range(count)
        )


def test_the_table_names_each_lemma_and_its_slack():
    result = cli("verify", "star.json")
    row = next(line for line in result.stdout.splitlines() if line.startswith("transmission-cost"))
    assert result.exit_code == 0
    assert row.split()[-4:] == ["holds", "2", "2", "≈58.33%"]


def test_a_failure_gives_the_lemma_the_numbers_and_a_file_that_reproduces_it():
    result = cli("verify", "star.json", "--algorithm", "path-only")
    assert result.exit_code == 1
    assert "optimum-drop fails on transmission 0" in result.stdout
    assert "from 9 to 8" in result.stdout
    assert "but 3 > 1" in result.stdout
    command = result.stdout.partition("To reproduce: omapd ")[2].splitlines()[0]
    again = cli_json(*shlex.split(command), status=1)
    assert len(read_instance(again["reproduction"]["file"]).requests) == 2


def test_no_file_is_overwritten_and_none_is_written_twice(tmp_path):
    mine = tmp_path / "omapd-failure-optimum-drop.json"
    mine.write_text("mine")
    for _ in range(2):
        found = cli_json("verify", "star.json", "-a", "path-only", status=1)
        assert found["reproduction"]["file"] == "omapd-failure-optimum-drop-2.json"
    assert mine.read_text() == "mine"


def test_a_folder_that_cannot_be_written_does_not_hide_the_verdict():
    result = cli("verify", "star.json", "-a", "path-only", "--out", "star.json/below")
    assert result.exit_code == 1
    assert "It was not saved" in result.stdout


def test_a_variant_can_be_held_to_every_lemma():
    variant = f"{FAULTS}:BudgetsNotSplit"
    assert cli_json("verify", "star.json", "-a", variant)["ok"]
    found = cli_json("verify", "star.json", "-a", variant, "--as-bfnt", "--out", "out", status=1)
    assert found["reproduction"]["check"]["lemma"] == "budget-conservation"
    assert found["reproduction"]["command"].endswith("--as-bfnt")


def test_an_infeasible_algorithm_is_refuted():
    found = cli_json("verify", "general.json", "-a", f"{FAULTS}:MissesDeadlines", status=1)
    assert [(check["lemma"], check["status"]) for check in found["checks"]] == [("feasible", "fails")]
    assert len(read_instance(found["reproduction"]["file"]).requests) == 1


def test_out_of_time_and_nothing_applicable_are_undecided():
    found = cli_json("verify", "star.json", "--time-limit", 0, status=3)
    assert (found["ok"], found["status"]) == (False, "unknown")
    result = cli("verify", "general.json", "-a", "path-only")
    assert result.exit_code == 3
    assert "No lemma of the paper applies" in result.stdout


def test_exhaustive_reports_its_grid_and_how_many():
    found = cli_json("verify", "--exhaustive", "--nodes", 2, "--requests", 1, "--times", 2, "--costs", "1,3")
    assert (found["ok"], found["instances"], found["grid"]["costs"]) == (True, 8, ["1", "3"])
    refuted = cli_json("verify", "--exhaustive", "-a", "path-only", status=1)
    assert refuted["reproduction"]["check"]["lemma"] == "optimum-drop"


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        ([], "either an INSTANCE or --exhaustive"),
        (["star.json", "--exhaustive"], "either an INSTANCE or --exhaustive"),
        (["star.json", "--nodes", 3], "--nodes needs --exhaustive"),
        (["--exhaustive", "--costs", "1,x"], "'x' is not a number"),
        (["missing.json"], "missing.json"),
    ],
)
def test_bad_usage(arguments, told):
    assert told in cli_json("verify", *arguments, status=2)["error"]


def test_the_package_loads_no_solver_until_asked():
    script = (
        "import sys, verify.checkers.witness; print(*{'z3', 'ortools', 'omapd.offline'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True) == "\n"


SEVEN_THIRDS = "--invariant", f"{ROOT}/examples/algorithm1.py:seven_thirds"


def test_an_invariant_takes_the_place_of_the_lemmas():
    found = cli_json("verify", "star.json", *SEVEN_THIRDS)
    assert {(check["lemma"], check["evidence"], check["status"]) for check in found["checks"]} == {
        ("seven_thirds", "exact", "holds"),
        ("seven_thirds", "z3", "holds"),
    }
    assert found["lemmas"][0]["tightest"]["transmission"] == 0
    assert "7 ≤ 7" in cli("verify", "star.json", *SEVEN_THIRDS).stdout


def test_other_costs_that_break_an_invariant_are_saved():
    flags = "--algorithm", "path-only", *SEVEN_THIRDS
    assert cli_json("verify", "star.json", *flags, "--no-z3")["ok"]
    command = cli_json("verify", "star.json", *flags, status=1)["reproduction"]["command"]
    assert not cli_json(*shlex.split(command)[1:], "--no-z3", status=1)["ok"]
