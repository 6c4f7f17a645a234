"""The files in reports/published: every witness is replayed, and every table must agree with them."""

import csv
import json
import re
import shutil
from fractions import Fraction

import pytest

from adversaries.patterns.compact import read_compact
from reports import publish
from reports.publishing.coverage import CELLS
from reports.publishing.store import read_stored
from tests.support import ROOT

PUBLISHED = ROOT / "reports/published"
WITNESSES = sorted(PUBLISHED.glob("witnesses/*.json"))
README = (PUBLISHED / "README.md").read_text(encoding="utf-8")


def rows_of(name):
    with open(PUBLISHED / f"tables/{name}.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("path", WITNESSES, ids=lambda path: path.stem)
def test_the_witness_replays_to_its_figures_and_its_name(path):
    stored = read_stored(path)
    assert stored.witness.ratio == Fraction(json.loads(path.read_text())["ratio"])
    assert len(stored.witness.instance.requests) <= 50_000


def test_each_cell_shows_the_best_witness_that_fits_it():
    # The test above has checked each name against the tree.
    stored = []
    for path in WITNESSES:
        classes, depth = re.search(r"-((?:general|decreasing|path)[-a-z]*)-(\d+)$", path.stem).groups()
        stored.append((read_compact(path), {"general", *classes.split("-")}, int(depth)))
    rows = rows_of("ratios") + rows_of("sweep")
    assert {(row["algorithm"], row["trees"], int(row["depth"])) for row in rows} == {
        cell[:3] for cell in CELLS
    }
    for row in rows:
        best = max(
            compact.ratio
            for compact, classes, depth in stored
            if compact.algorithm == row["algorithm"]
            and row["trees"] in classes
            and depth <= int(row["depth"])
        )
        assert Fraction(row["witnessed_exact"]) == best == read_compact(PUBLISHED / row["witness"]).ratio
        assert 0 <= best - Fraction(row["witnessed"]) < 1e-6
        assert not row["proved_exact"] or best <= Fraction(row["proved_exact"]) < Fraction(row["claimed"])


def test_every_linked_figure_is_its_witness_rounded_down():
    html = (PUBLISHED / "index.html").read_text(encoding="utf-8")
    in_readme = re.findall(r"\[([\d.]+)†?\]\((witnesses/.*?)\)", README)
    assert in_readme == [pair[::-1] for pair in re.findall(r'href="(witnesses/[^"]*)">([\d.]+)†?<', html)]
    assert len(in_readme) >= len(CELLS)
    for shown, link in in_readme:
        assert 0 <= read_compact(PUBLISHED / link).ratio - Fraction(shown) < Fraction(1, 100)


def test_the_latex_tables_have_the_figures_of_the_readme():
    plain = re.sub(r"\]\(.*?\)|[\[*]", "", README)
    in_readme = {tuple(re.findall(r"\d+\.\d+", line)) for line in plain.splitlines() if line.startswith("|")}
    tables = list(PUBLISHED.glob("tables/*.tex"))
    assert len(tables) == 7
    for path in tables:
        text = path.read_text(encoding="ascii")
        assert {tuple(re.findall(r"\d+\.\d+", line)) for line in text.splitlines()} <= in_readme


def test_every_link_leads_somewhere():
    headings = {line[3:].lower().replace(" ", "-") for line in README.splitlines() if line.startswith("## ")}
    for link in re.findall(r"\]\((.*?)\)", README):
        assert link[1:] in headings if link.startswith("#") else (PUBLISHED / link).exists(), link


@pytest.mark.slow
def test_the_files_are_what_publish_writes_today(tmp_path):
    shutil.copytree(PUBLISHED / "witnesses", tmp_path / "witnesses")
    publish(tmp_path)
    # Pictures are left out: their bytes change with the version of matplotlib.
    for path in [tmp_path / "README.md", tmp_path / "report.json", *tmp_path.glob("tables/*")]:
        assert path.read_bytes() == (PUBLISHED / path.relative_to(tmp_path)).read_bytes(), path.name
