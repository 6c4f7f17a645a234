"""The files in reports/published: all evidence is checked, and every table must agree with it."""

import csv
import json
import re
import shutil
from fractions import Fraction

import pytest

from adversaries.patterns.compact import read_compact
from reports import publish
from reports.publishing.coverage import CELLS, stem
from tests.support import ROOT, cli_json

PUBLISHED = ROOT / "reports/published"
WITNESSES = sorted(PUBLISHED.glob("witnesses/*.json"))
PAGES = {path: path.read_text(encoding="utf-8") for path in sorted(PUBLISHED.rglob("*.md"))}
README = PAGES[PUBLISHED / "README.md"]
FIGURE = r"\[([\d./]+)†?\]\(([^)]*\.json)\)"
EVIDENCE = sorted(path for folder in ("witnesses", "*-bounds") for path in PUBLISHED.glob(f"{folder}/*.json"))


def by_size(path):
    """Deep evidence takes up to a few seconds a file."""
    deep = int(path.stem.rpartition("-")[2]) > 3 or "separation" in path.stem
    return pytest.param(path, id=f"{path.parent.name}/{path.stem}", marks=[pytest.mark.slow] * deep)


def rows_of(name):
    with open(PUBLISHED / f"tables/{name}.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("path", [by_size(path) for path in EVIDENCE])
def test_check_accepts_the_file_with_its_stated_figure(path):
    stated, checked = json.loads(path.read_text()), cli_json("check", path)
    assert checked["ok"]
    assert Fraction(checked["ratio"]) == Fraction(stated.get("upper") or stated["ratio"])
    assert checked["depth"] <= int(path.stem.rpartition("-")[2])
    if path.parent.name == "witnesses":
        classes = re.search(r"-((?:general|decreasing|path)[-a-z]*)-\d+$", path.stem)[1].split("-")
        assert path.stem == stem(stated["algorithm"], "-".join(classes), checked["depth"])
        assert set(classes) <= set(checked["trees"])


def test_the_front_page_is_short_and_leads_with_a_picture_and_a_full_table():
    assert len(README.splitlines()) < 150
    lead = README.partition("\n## ")[0]
    assert lead.count("![") == lead.count("\n| --- ") == 1
    rows = {cells[1].strip(): cells[2:-1] for line in lead.splitlines() if (cells := line.split("|"))[1:]}
    for label in ("every algorithm ≥", "best proved ≤", "bfnt ≥", "onltreed \\* ≥", "waterfall \\* ≥"):
        assert [bool(re.search(FIGURE, cell)) for cell in rows[label]] == [True] * 8


def test_every_figure_on_the_front_page_links_to_a_file_that_is_checked_above():
    assert not re.findall(r"(?<![\d:.])\d+\.\d+", re.sub(FIGURE, "", README))
    assert {PUBLISHED / link for _, link in re.findall(FIGURE, README)} <= set(EVIDENCE)


def test_the_headline_has_the_best_bounds_of_each_depth():
    proved = [row for name in ("ratios", "sweep", "tuned") for row in rows_of(name) if row["proved"]]
    for row in rows_of("headline"):
        depth, upper = int(row["depth"]), Fraction(row["upper_exact"])
        rivals = [each for each in proved if (each["trees"], int(each["depth"])) == ("general", depth)]
        assert upper == min(Fraction(each["proved_exact"]) for each in rivals)
        certificate = json.loads((PUBLISHED / row["upper_certificate"]).read_text())
        stated = [certificate[key] for key in ("algorithm", "trees", "depth")]
        assert (*stated, Fraction(certificate["upper"])) == (row["upper_algorithm"], "general", depth, upper)
        lower = [
            json.loads(path.read_text()) for path in PUBLISHED.glob(f"lower-bounds/depth-[1-{depth}].json")
        ]
        assert Fraction(row["lower_exact"]) == max(Fraction(each["ratio"]) for each in lower) < upper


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
    for row in rows + rows_of("tuned"):
        best = max(
            compact.ratio
            for compact, classes, depth in stored
            if compact.algorithm == row["algorithm"]
            and row["trees"] in classes
            and depth <= int(row["depth"])
        )
        assert Fraction(row["witnessed_exact"]) == best == read_compact(PUBLISHED / row["witness"]).ratio
        assert 0 <= best - Fraction(row["witnessed"]) < 1e-6
        assert not row["proved_exact"] or best <= Fraction(row["proved_exact"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_linked_figure_is_its_files_rounded_to_the_safe_side(page):
    html = page.with_name("index.html" if page.stem == "README" else f"{page.stem}.html").read_text("utf-8")
    figures = re.findall(FIGURE, PAGES[page])
    assert figures == [pair[::-1] for pair in re.findall(r'href="([^"]*json)">([\d./]+)†?<', html)]
    for shown, link in figures:
        stated = json.loads((page.parent / link).read_text())
        if "upper" not in stated:
            assert 0 <= Fraction(stated["ratio"]) - Fraction(shown) < Fraction(1, 100)
        elif Fraction(shown) not in (Fraction(stated["separation"]), Fraction(stated["budget"])):
            assert 0 <= Fraction(shown) - Fraction(stated["upper"]) < Fraction(1, 100)
    for link in re.findall(r"\]\(([^)#]*)", PAGES[page]) + re.findall(r'<a href="([^"#]*)', html):
        assert (page.parent / link).exists(), link


def test_the_latex_tables_have_the_figures_of_the_pages():
    plain = re.sub(r"\]\(.*?\)|[\[*]", "", "\n".join(PAGES.values()))
    in_pages = {tuple(re.findall(r"\d+\.\d+", line)) for line in plain.splitlines() if line.startswith("|")}
    tables = list(PUBLISHED.glob("tables/*.tex"))
    assert len(tables) == 11
    for path in tables:
        text = path.read_text(encoding="ascii")
        assert {tuple(re.findall(r"\d+\.\d+", line)) for line in text.splitlines()} <= in_pages


@pytest.mark.slow
def test_the_files_are_what_publish_writes_today(tmp_path):
    for folder in ("witnesses", "lower-bounds", "upper-bounds"):
        shutil.copytree(PUBLISHED / folder, tmp_path / folder)
    publish(tmp_path)
    # Pictures are left out: their bytes change with the version of matplotlib.
    for path in [*tmp_path.rglob("*.md"), tmp_path / "report.json", *tmp_path.glob("tables/*")]:
        assert path.read_bytes() == (PUBLISHED / path.relative_to(tmp_path)).read_bytes(), path.name
