"""Files as released versions wrote them. Add to these; never regenerate them."""

import shutil
from fractions import Fraction

import pytest

from tests.support import ROOT, cli_json

STORED = ROOT / "tests/data/stored"


def test_an_instance():
    assert Fraction(cli_json("run", STORED / "instance-1.json")["cost"]) == Fraction("472.9")


def test_a_certificate():
    found = cli_json("check", STORED / "certificate-1.json")
    assert (found["optimal"], found["cost"]) == (True, "15/2")


@pytest.mark.parametrize(
    ("file", "ratio"),
    [
        ("phases-witness-1.json", "5/3"),
        ("search-1/witness.json", "759962/204999"),
        ("search-1/compact.json", "759962/204999"),
        ("search-2/compact.json", "9/7"),
        ("game-certificate-1.json", "7/3"),
        ("lower-bound-1.json", "423/230"),
        ("upper-bound-1.json", "4"),
    ],
)
def test_a_file_that_bounds_a_ratio(file, ratio):
    assert cli_json("check", STORED / file)["ratio"] == ratio


def test_a_search_folder_resumes(tmp_path):
    folder = shutil.copytree(STORED / "search-1", tmp_path / "search")
    options = ["--depth", 1, "--max-requests", 40, "--workers", 1, "--out", folder]
    found = cli_json("search", *options, "--evaluations", 600)
    assert found["evaluations"] == 600
    assert Fraction(found["ratio"]) >= Fraction("759962/204999")


def test_a_search_folder_of_one_tree_resumes(tmp_path):
    folder = shutil.copytree(STORED / "search-2", tmp_path / "search")
    options = ["--tree", folder / "witness.json", "--window", "2..8", "--max-requests", 40, "--out", folder]
    found = cli_json("search", *options, "--workers", 1, "--evaluations", 600)
    assert found["evaluations"] == 600
    assert Fraction(found["ratio"]) >= Fraction(9, 7)
