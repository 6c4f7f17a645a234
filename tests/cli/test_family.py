from fractions import Fraction

import pytest

from adversaries.bfnt.families import FAMILIES
from tests.support import cli, cli_json


def test_no_name_lists_them():
    assert [family["name"] for family in cli_json("family")["families"]] == list(FAMILIES)
    assert "3D + 1" in cli("family").stdout


def test_the_file_is_a_witness_and_an_instance(tmp_path):
    path = tmp_path / "chains.json"
    built = cli_json("family", "chains", "--depth", 3, "--size", 500, "--out", path)
    assert built["limit"] == "31/3" and built["requests"] <= 500 and built["witness"] == str(path)
    assert cli_json("check", path)["ratio"] == built["ratio"]
    assert Fraction(cli_json("run", path)["cost"]) > 0


def test_another_algorithm():
    assert cli_json("family", "staircase", "--depth", 4)["ratio"] == "3"
    assert cli_json("family", "staircase", "--depth", 4, "--algorithm", "serve-all")["ratio"] == "1"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["comb"], "no family is called"),
        (["star", "--depth", 2], "has depth 1"),
        (["star", "--size", 3], "at least 9 requests"),
        (["--depth", 2], "name a family"),
    ],
)
def test_bad_input(arguments, message):
    assert message in cli_json("family", *arguments, status=2)["error"]
