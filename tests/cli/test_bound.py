from fractions import Fraction
from pathlib import Path

import pytest

from tests.support import cli, cli_json
from tests.verify.bfnt.ratio.conftest import each_query_once  # noqa: F401

SMALL = ["--max-requests", 400]


@pytest.mark.parametrize(
    ("trees", "upper"), [(["--trees", "decreasing"], "7/3"), ([], "4"), (["--trees", "path"], "7/4")]
)
def test_every_file_passes_check(tmp_path, trees, upper):
    found = cli_json("bound", "--depth", 1, *trees, "--out", tmp_path / "new", *SMALL)
    assert found["ok"] and found["exact"] and found["upper"] == found["limit"] == upper
    assert 0.97 * Fraction(upper) < Fraction(found["lower"]) < Fraction(upper)
    for kind in "witness", "compact":
        assert cli_json("check", found[kind])["ratio"] == found["lower"]
    assert cli_json("check", found["certificate"])["ratio"] == upper
    lowered = tmp_path / "lowered.json"
    lowered.write_text(
        Path(found["certificate"]).read_text().replace(f'"upper": "{upper}"', '"upper": "3/2"')
    )
    assert cli_json("check", lowered, status=1)["ratio"] is None


def test_other_parameters_on_paths_share_a_folder_with_the_papers(tmp_path):
    arguments = "bound", "--depth", 3, "--trees", "path", "--out", tmp_path, *SMALL
    paper, other = cli_json(*arguments), cli_json(*arguments, "--algorithm", "bfnt:separation=3/2")
    assert (paper["upper"], other["upper"]) == ("10/3", "11/3")
    assert paper["witness"] == str(tmp_path / "path-3-witness.json")
    assert len(list(tmp_path.iterdir())) == 6


@pytest.mark.parametrize("algorithm", ["bfnt:budget=1", "bfnt:separation=1", "path-only"])
def test_no_upper_bound_is_undecided_and_has_a_reason(tmp_path, algorithm):
    found = cli_json("bound", "--depth", 1, "--algorithm", algorithm, "--out", tmp_path, *SMALL, status=3)
    assert found["upper"] is None and found["certificate"] is None and found["reason"]
    assert cli_json("check", found["witness"])["ratio"] == found["lower"]


def test_code_without_the_stop_test_is_refuted(tmp_path, monkeypatch):
    def everything(self, root, trigger):
        return [node for node, top in self.forest.roots().items() if top == root]

    monkeypatch.setattr("omapd.algorithms.bfnt.Bfnt.select", everything)
    found = cli_json("bound", "--depth", 2, "--out", tmp_path, *SMALL, status=1)
    assert found["upper"] is None and not found["exact"]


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
    "bad", [["--depth", -1], ["--trees", "star"], ["--max-requests", 0], ["--time-limit", "nan"]]
)
def test_bad_options(tmp_path, bad):
    assert cli("bound", "--depth", 1, "--out", tmp_path, *bad).exit_code == 2


def test_a_file_is_not_a_folder(tmp_path):
    taken = tmp_path / "taken"
    taken.write_text("mine")
    assert "not a folder" in cli_json("bound", "--depth", 1, "--out", taken, status=2)["error"]
    assert taken.read_text() == "mine"
