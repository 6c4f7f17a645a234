import shlex

import pytest

from tests.support import ROOT, cli, cli_json

BATCH = (
    "--algorithm",
    f"{ROOT}/examples/batch.py:Batch",
    "--invariant",
    f"{ROOT}/examples/batch.py:extra_cost",
)


def test_json_and_the_export(tmp_path):
    proof = cli_json("prove", "--smt2", tmp_path / "steps")
    assert proof["ok"] is True
    assert {(check["transmission"], check["evidence"], check["status"]) for check in proof["checks"]} == {
        (None, "z3", "holds")
    }
    assert {"transmission-cost", "optimum-drop"} <= {check["lemma"] for check in proof["checks"]}
    assert {path.stem for path in (tmp_path / "steps").iterdir()} == {
        check["step"] for check in proof["checks"]
    }


def test_it_says_what_is_argued_on_paper():
    assert "Argued on paper, not by Z3:\n- Induction" in cli("prove").stdout


def test_giving_up_is_undecided():
    assert cli_json("prove", "--time-limit", 0, status=3)["ok"] is False


def test_a_true_invariant_is_proved(tmp_path):
    proof = cli_json("prove", *BATCH, "--nodes", 3, "--depth", 1, "--out", tmp_path)
    assert (proof["ok"], proof["counterexample"], list(tmp_path.iterdir())) == (True, None, [])
    assert "at most 3 nodes" in proof["scope"]
    assert [(check["lemma"], check["evidence"]) for check in proof["checks"]] == [("extra_cost", "z3")]


def test_a_counterexample_comes_with_a_command_that_shows_it(tmp_path):
    proof = cli_json("prove", *BATCH, "--out", tmp_path, status=1)
    assert (proof["ok"], proof["counterexample"]) == (False, str(tmp_path / "omapd-counterexample.json"))
    command = cli("prove", *BATCH, "--out", tmp_path).stdout.split("To reproduce: ")[1].splitlines()[0]
    assert cli_json(*shlex.split(command)[1:], status=1)["checks"][0] == proof["checks"][0]


def test_an_escape_is_undecided_and_names_its_line(tmp_path):
    (tmp_path / "lemma.py").write_text("def claim(step):\n    return float(step.cost) > -1\n")
    flags = "--invariant", f"{tmp_path}/lemma.py:claim", "--nodes", 2, "--out", tmp_path
    assert "lemma.py, line 2" in cli_json("prove", *flags, status=3)["checks"][0]["detail"]


@pytest.mark.parametrize(
    "flags", [("--nodes", 3), (*BATCH, "--nodes", 0), (*BATCH, "--smt2", "steps"), ("--invariant", "claim")]
)
def test_bad_usage_names_the_flag(flags):
    assert flags[-2] in cli_json("prove", *flags, status=2)["error"]
