import json
from fractions import Fraction
from pathlib import Path

import pytest

from tests.support import ROOT, cli, cli_json

STAR = ROOT / "examples/star.json"
PLUG_INS = """
class Two:
    order_only = True

    def __init__(self, tree):
        pass

    def on_deadline(self, now, pending):
        return list(dict.fromkeys(request.node for request in pending))[:2]


class Miscounts(Two):
    def on_deadline(self, now, pending):
        return [request.node for request in pending[:2]]
"""


@pytest.fixture
def plug_ins(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_INS)
    return tmp_path / "mine.py"


def test_the_witness_and_the_certificate_pass_check(tmp_path):
    found = cli_json("bound", "--tree", STAR, "--out", tmp_path)
    assert found["upper"] == "3/2" and "order_only" in found["assumption"]
    assert cli_json("check", found["witness"])["ratio"] == found["lower"]
    assert cli_json("check", found["certificate"])["ratio"] == "3/2"
    path = Path(found["certificate"])
    path.write_text(json.dumps(json.loads(path.read_text()) | {"ratio": "1.49"}))
    assert not cli_json("check", path, status=1)["ok"]


def test_a_plug_in_needs_naming_to_be_checked(tmp_path, plug_ins):
    found = cli_json("bound", "-a", f"{plug_ins}:Two", "--tree", STAR, "--out", tmp_path)
    assert cli("check", found["certificate"]).exit_code == 2
    checked = cli("check", found["certificate"], "-a", f"{plug_ins}:Two")
    assert checked.exit_code == 0 and "order_only" in checked.stdout


def test_check_refutes_a_plug_in_that_agrees_on_plain_runs_only(tmp_path, plug_ins):
    found = cli_json("bound", "-a", f"{plug_ins}:Two", "--tree", STAR, "--out", tmp_path)
    checked = cli_json("check", found["certificate"], "-a", f"{plug_ins}:Miscounts", status=1)
    first, second = checked["broken_promise"]["runs"]
    assert not checked["ok"] and checked["ratio"] is None and first["sent"] != second["sent"]


def test_a_broken_promise_shows_two_runs_that_run_repeats(tmp_path, plug_ins):
    command = "bound", "-a", f"{plug_ins}:Miscounts", "--tree", STAR, "--out", tmp_path, "--time", 600
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("adversaries.games.tree_bound._Work.search", lambda *_: None)
        found, text = cli_json(*command, status=3), cli(*command).stdout
    assert found["upper"] is None and found["certificate"] is None and "Run 2" in text
    first, second = found["broken_promise"]["runs"]
    assert first["sent"] != second["sent"]
    for run in first, second:
        sent = cli_json("run", run["path"], "-a", f"{plug_ins}:Miscounts")["transmissions"]
        assert {"time": run["time"], "nodes": run["sent"]} in sent


@pytest.mark.slow
def test_without_the_promise_the_search_gives_the_lower_bound(tmp_path):
    found = cli_json("bound", "-a", "waterfall", "--tree", STAR, "--out", tmp_path, status=3)
    assert found["upper"] is None and "order_only" in found["reason"]
    assert Fraction(cli_json("check", found["witness"])["ratio"]) == Fraction(found["lower"]) > 1
