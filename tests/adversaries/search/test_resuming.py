"""A figure belongs to the code that the user named today, whatever a folder holds."""

import json
import shutil
from fractions import Fraction
from functools import partial

import pytest

from adversaries.search import read_search, search
from adversaries.search.coordinator.folder import Folder
from adversaries.search.coordinator.state import GrowthPoint
from omapd import AlgorithmError, InputError, read_witness
from tests.support import ROOT, cli_json
from verify.checkers.witness import check_witness

ALGORITHM = """
import helpers

class Mine:
    def __init__(self, tree, extra=0):
        self.extra = extra

    def on_deadline(self, now, pending):
        return helpers.choose(self, pending)
"""
ALL = "def choose(self, pending): return [request.node for request in pending]"
ONE = "def choose(self, pending): return [request.node for request in pending[: 1 + self.extra]]"
SMALL = {"depth": 1, "evaluations": 200, "workers": 1, "max_requests": 200}


def plug_in(folder, helpers):
    folder.mkdir(exist_ok=True)
    (folder / "algo.py").write_text(ALGORITHM)
    (folder / "helpers.py").write_text(helpers)
    return f"{folder / 'algo.py'}:Mine"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    found = search(plug_in(folder / "all", ALL), out=folder / "out", **SMALL)
    assert found.ratio > 10
    assert len(found.growth) > 1
    return found


@pytest.fixture
def out(stored, tmp_path):
    return shutil.copytree(stored.folder, tmp_path / "out")


def test_unchanged_code_keeps_every_figure_though_it_has_moved(stored, out, tmp_path):
    again = read_search(out, plug_in(tmp_path / "moved", ALL))
    assert (again.replayed, again.code_changed) == (True, False)
    for figure in ("ratio", "growth", "limit", "evaluations"):
        assert getattr(again, figure) == getattr(stored, figure)


def test_an_edited_neighbour_is_replayed_and_its_files_are_rewritten(stored, out, tmp_path):
    edited = plug_in(tmp_path / "one", ONE)
    (out / "failure.json").write_text("{}")
    before = (out / "search.json").read_bytes()
    read = read_search(out, edited)
    assert read.ratio == check_witness(stored.best.expand(edited), edited).ratio != stored.ratio
    assert (read.code_changed, read.growth, read.limit, read.witness_path) == (True, (), None, None)
    assert (out / "search.json").read_bytes() == before

    found = search(edited, out=out, **SMALL | {"evaluations": 50})
    assert (found.code_changed, found.evaluations) == (True, 50)
    assert check_witness(read_witness(found.witness_path), edited).ratio == found.ratio
    for file in {file.name for file in out.glob("*.json")} - {"search.json"}:
        assert cli_json("check", out / file, "--algorithm", edited)["ok"]


def test_code_that_fails_on_what_is_stored_leaves_the_folder_alone(out, tmp_path):
    before = {file: file.read_bytes() for file in out.glob("*.json")}
    with pytest.raises(AlgorithmError, match=r"helpers\.py, line 1"):
        search(plug_in(tmp_path / "broken", "def choose(self, pending): 1 / 0"), out=out, **SMALL)
    assert before == {file: file.read_bytes() for file in out.glob("*.json")}


def test_a_plug_in_that_is_not_given_is_not_loaded_and_its_figures_are_marked(stored, out):
    with pytest.warns(RuntimeWarning, match="algorithm="):
        found = read_search(out)
    assert (found.ratio, found.replayed) == (stored.ratio, False)
    assert "not replayed" in repr(found)
    with pytest.raises(InputError, match="Mine"):
        read_search(out, "jrp")


def test_a_wrong_growth_or_limit_is_not_reported(stored, out):
    state = Folder(out).read()
    state.limit = 10**6
    Folder(out).save(state, {})
    assert read_search(out, stored.algorithm).limit == stored.limit
    state.growth[0] = GrowthPoint(*state.growth[0])._replace(ratio=Fraction(999))
    Folder(out).save(state, {})
    assert 999 not in dict(read_search(out, stored.algorithm).growth).values()


@pytest.mark.slow
def test_a_redefined_class_is_replayed(tmp_path):
    def define(count):
        class Mine:
            def __init__(self, tree):
                pass

            def on_deadline(self, now, pending):
                return [request.node for request in pending[:count]]

        return Mine

    first = search(define(None), out=tmp_path, trees="path", **SMALL)
    assert not read_search(tmp_path, define(None)).code_changed
    second = search(define(1), out=tmp_path, trees="path", **SMALL)
    assert second.code_changed
    assert first.ratio > 2 >= second.ratio
    assert second.ratio == check_witness(read_witness(second.witness_path), define(1)).ratio


def test_parameters_are_part_of_the_name(tmp_path):
    name = plug_in(tmp_path / "one", ONE)
    options = ["--depth", 1, "--time", 1, "--max-requests", 50, "--workers", 1, "--out", tmp_path / "out"]
    found = cli_json("search", "--algorithm", f"{name}:extra=2.0", *options)
    assert found["algorithm"] == read_witness(found["witness"]).algorithm == f"{name}:extra=2"
    for other in (f"{name}:extra=3", name):
        assert "'Mine:extra=2'" in cli_json("search", "--algorithm", other, *options, status=2)["error"]
    with pytest.raises(InputError, match="extra=2"):
        read_search(tmp_path / "out", partial(dict, extra=2))


def test_a_released_folder_is_read_whole():
    folder = ROOT / "tests/data/stored/search-1"
    found, stored = read_search(folder), json.loads((folder / "search.json").read_text())
    assert (found.replayed, found.code_changed, found.evaluations) == (True, False, 400)
    assert found.ratio == Fraction(stored["best"]["ratio"])
    assert found.growth == ((38, found.ratio),)
    assert found.shrunk.ratio == Fraction(stored["shrunk"]["ratio"])
