from fractions import Fraction

import pytest

from tests.support import cli, cli_json

SMALL = ["--max-requests", 400]


@pytest.mark.parametrize(("trees", "upper"), [(["--trees", "decreasing"], "7/3"), ([], "4")])
def test_both_witnesses_pass_check(tmp_path, trees, upper):
    found = cli_json("bound", "--depth", 1, *trees, "--out", tmp_path / "new", *SMALL)
    assert found["ok"] and found["exact"] and found["upper"] == found["limit"] == upper
    assert 0.97 * Fraction(upper) < Fraction(found["lower"]) < Fraction(upper)
    for kind in "witness", "compact":
        assert cli_json("check", found[kind])["ratio"] == found["lower"]


def test_text_and_scripts(tmp_path):
    result = cli("bound", "--depth", 2, "--out", tmp_path, "--smt2", tmp_path / "smt", *SMALL)
    assert result.exit_code == 0
    assert "The competitive ratio is exactly 7." in result.stdout
    assert "Argued on paper" in result.stdout and "coarser" not in result.stdout
    assert f"{len(list((tmp_path / 'smt').glob('*.smt2')))} SMT-LIB scripts" in result.stdout


def test_a_weaker_bound_is_announced_when_z3_gives_up_at_the_root(tmp_path, monkeypatch):
    from verify.bfnt.ratio import upper_bound as proof

    monkeypatch.setattr(proof, "_root", lambda *_: None)
    text = cli("bound", "--depth", 1, "--out", tmp_path, *SMALL).stdout
    assert "coarser step" in text and "exactly" not in text


def test_an_unfinished_proof_gives_no_bound_but_keeps_the_witness(tmp_path):
    arguments = "bound", "--depth", 1, "--out", tmp_path, "--time-limit", 0, *SMALL
    found = cli_json(*arguments, status=3)
    assert found["upper"] is None and not found["ok"] and not found["exact"]
    assert cli_json("check", found["witness"])["ok"]
    text = cli(*arguments).stdout
    assert "not proved" in text and "exactly" not in text


@pytest.mark.parametrize(
    "bad", [["--depth", -1], ["--trees", "path"], ["--max-requests", 0], ["--time-limit", "nan"]]
)
def test_bad_options(tmp_path, bad):
    assert cli("bound", "--depth", 1, "--out", tmp_path, *bad).exit_code == 2


def test_a_file_is_not_a_folder(tmp_path):
    taken = tmp_path / "taken"
    taken.write_text("mine")
    assert "not a folder" in cli_json("bound", "--depth", 1, "--out", taken, status=2)["error"]
    assert taken.read_text() == "mine"
