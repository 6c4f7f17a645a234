"""`omapd publish` on a few small cells. tests/reports/test_published.py checks the real report."""

from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from adversaries.patterns.amplify import amplify
from adversaries.patterns.compact import read_compact, write_compact
from adversaries.patterns.phases import path_adversary
from omapd.files import write_json
from reports.drawing.canvas import Plot
from reports.publishing import average, certificates, charts, coverage, evidence
from reports.publishing.coverage import Cell
from reports.publishing.store import Store
from reports.worst_case import proved_bound as prove
from tests.reports.support import BAIT, COPIED
from tests.support import cli_json

GENERAL, DECREASING = Cell("bfnt", "general", 1, 100), Cell("bfnt", "decreasing", 1, 100)
SMALL = (GENERAL, DECREASING, Cell("bfnt", "general", 2, 100), Cell("waterfall", "path", 8, 100))
TUNED = "bfnt:separation=2,budget=2"


# A path on which one phase forces 3/2: sending the root alone pays 3 for 2, and sending both pays 2 for 1.
LOWER_BOUND = {
    "format": "omapd-lower-bound",
    "version": 1,
    "nodes": [{"id": "r", "cost": 1}, {"id": "a", "parent": "r", "cost": 1}],
    "order": ["r", "a"],
    "ratio": "3/2",
}


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr(coverage, "CELLS", SMALL)
    monkeypatch.setattr(evidence, "RATIO_CELLS", SMALL)
    monkeypatch.setitem(coverage.DEPTHS, "general", (1, 2))
    monkeypatch.setattr(average, "SEEDS", (1,))
    monkeypatch.setattr(average, "REQUESTS", 6)
    # Tuning, the sweep's proofs and the plots take seconds. test_published.py runs them all.
    monkeypatch.setattr(certificates, "best_parameters", lambda depth: prove(TUNED, "general", depth).bound)
    monkeypatch.setattr(evidence, "proved_bound", lambda *cell: prove(*cell) if cell[2] < 3 else None)
    monkeypatch.setattr(charts, "ratio_plot", lambda name, *_, **__: blank(name))
    monkeypatch.setattr(charts, "Plot", lambda name, *_: blank(name))
    write_compact(tmp_path / "witnesses/bfnt-decreasing-1.json", amplify(BAIT, rounds=10))
    write_json(tmp_path / "lower-bounds/depth-1.json", LOWER_BOUND)
    return tmp_path


def blank(name):
    return Plot(name, name, (1, 1), lambda figure: None)


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def ratios(document):
    return {(row["algorithm"], row["trees"], row["depth"]): row for row in document["ratios"]}


def test_a_report_is_made_from_the_evidence_and_has_the_same_bytes_again(out):
    write_compact(out / "witnesses/waterfall-path-8.json", path_adversary(9).run("waterfall", phases=3))
    document = cli_json("publish", "--out", out)
    rows = ratios(document)
    assert [rows["bfnt", trees, 1]["proved"] for trees in ("general", "decreasing")] == ["4", "7/3"]
    assert {rows["bfnt", "general", depth]["witnessed"] for depth in (1, 2)} == {"77/37"}
    assert [row["proved"] for row in document["tuned"]] == ["3", "11/2"]
    assert [row["ratio"] for row in document["lower_bounds"]] == ["3/2", "3/2"]
    assert "No stored witness beats" in (out / "README.md").read_text(encoding="utf-8")
    assert "](../figures/cores/bfnt-decreasing-1.svg)" in (out / "worst-cases/bfnt.md").read_text("utf-8")
    first = files_in(out)
    assert {path.suffix for path in first} == {".json", ".md", ".html", ".csv", ".tex", ".svg"}
    (out / "figures/cores/bfnt-path-7.svg").write_text("of a witness that is gone")
    cli_json("publish", "--out", out, "--pdf")
    second = files_in(out)
    assert {path: second[path] for path in first} == first
    assert second.keys() - first.keys() == {path.with_suffix(".pdf") for path in out.rglob("*.svg")}


def test_a_beaten_claim_is_published_with_the_caveat_and_an_unproved_bound_as_unknown(out, monkeypatch):
    write_compact(out / "witnesses/waterfall-path-8.json", path_adversary(9).run("waterfall", phases=3))
    monkeypatch.setattr(
        "omapd.algorithms.LoadedAlgorithm.claimed",
        lambda self, *_, **__: 1 if self.name == "waterfall" else 99,
    )
    monkeypatch.setattr(evidence, "proved_bound", lambda *_: SimpleNamespace(upper=None, exact=False))
    cli_json("publish", "--out", out, status=3)
    readme = (out / "README.md").read_text(encoding="utf-8")
    assert "**waterfall**, as we reconstructed it, exceeds its claimed ratio" in readme
    assert "Suspect the reconstruction first" in readme
    assert "| unknown |" in readme


def test_a_witness_above_the_proved_bound_stops_everything(out, monkeypatch):
    monkeypatch.setattr(evidence, "proved_bound", lambda *_: SimpleNamespace(upper=2, exact=False))
    assert "exceeds it" in cli_json("publish", "--out", out, status=1)["error"]
    assert not (out / "index.html").exists()


def test_a_false_lower_bound_is_refuted(out):
    write_json(out / "lower-bounds/depth-1.json", LOWER_BOUND | {"ratio": "151/100"})
    assert "depth-1.json: refuted: ratio" in cli_json("publish", "--out", out, status=1)["error"]


def test_a_false_witness_is_refuted(out):
    write_compact(out / "witnesses/bfnt-decreasing-1.json", replace(amplify(BAIT), ratio=3))
    assert "bfnt-decreasing-1.json: refuted: ratio" in cli_json("publish", "--out", out, status=1)["error"]


def test_class_and_depth_come_from_the_tree(out):
    write_compact(out / "witnesses/bfnt-path-1.json", amplify(COPIED, copies=9))
    assert "must be named bfnt-general-1.json" in cli_json("publish", "--out", out, status=2)["error"]


def test_the_store_keeps_only_a_stronger_witness_of_the_right_class(out):
    store, unaware = Store(out / "witnesses"), Store(out / "witnesses")
    assert not store.offer(DECREASING, amplify(BAIT, rounds=9))
    assert not store.offer(DECREASING, amplify(COPIED, copies=50))
    assert not store.offer(DECREASING, amplify(BAIT, "bfnt-shared", rounds=50))
    assert store.offer(DECREASING, amplify(BAIT, rounds=30))
    assert not unaware.offer(DECREASING, amplify(BAIT, rounds=20))
    assert [read_compact(path).rounds for path in out.glob("witnesses/*")] == [30]


def test_a_witness_is_dropped_only_when_it_is_beaten_in_every_cell(out):
    store = Store(out / "witnesses")
    assert store.offer(GENERAL, amplify(COPIED, copies=50))
    store.drop_beaten([GENERAL, DECREASING])
    assert len(list(out.glob("witnesses/*"))) == 2
    store.drop_beaten([GENERAL])
    assert [path.stem for path in out.glob("witnesses/*")] == ["bfnt-general-1"]


def test_search_improves_only_the_selected_cells(out):
    before = files_in(out)
    rows = ratios(
        cli_json("publish", "--out", out, "--search", 0.2, "--only", "bfnt-general-1", "--workers", 1)
    )
    assert 3.8 < Fraction(rows["bfnt", "general", 1]["witnessed"]) < 4
    assert rows["waterfall", "path", 8]["witnessed"] is None
    assert before.items() <= files_in(out).items()


def test_bad_usage(out):
    def error(*options):
        return cli_json("publish", *options, status=2)["error"]

    assert "there are no witnesses" in error("--out", out / "empty")
    assert "needs --search" in error("--out", out, "--only", "bfnt-*")
    assert "no cell matches 'bnft*'" in error("--out", out, "--only", "bnft*", "--search", 1)
    (out / "witnesses/README.md").write_text("mine")
    assert "is no published report" in error("--out", out / "witnesses", "--search", 1)
