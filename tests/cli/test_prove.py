from tests.support import cli, cli_json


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
