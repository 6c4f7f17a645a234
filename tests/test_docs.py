"""The README's and the docs' examples run as written, and their links lead somewhere."""

import csv
import json
import math
import re
import shlex
import shutil
from fractions import Fraction

import pytest
import typer

from omapd.formats import instance_from_json, witness_from_json
from omapd_cli.app import app
from tests.support import ROOT, cli
from verify import check_witness

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = ["algorithms.md", "optimum.md"]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    """Those that are short and need no cluster. A comment such as `# status 1` gives the exit status."""
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [line for line in lines if re.match(r"omapd (?!publish|.*--scheduler|.*# long)", line)]


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name not in QUICK))
        for page in PAGES
        if commands(page) or blocks(page, "python")
    ],
)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    shutil.copytree(ROOT / "reports/published", tmp_path / "reports/published")
    monkeypatch.chdir(tmp_path)
    for command in commands(page):
        # A small budget in evaluations takes the place of seconds, so that the test is seeded and quick.
        more = " --max-requests 500 --workers 1" * command.startswith("omapd search")
        result = cli(
            *shlex.split(re.sub(r"--time \d+", f"--evaluations 2000{more}", command), comments=True)[1:]
        )
        stated = re.search(r"#.*\bstatus (\d+)", command)
        assert result.exit_code == (int(stated[1]) if stated else 0), f"{command}\n{result.output}"
    names = {"__name__": "example"}
    for program in blocks(page, "python"):
        exec(compile(program, f"<{page.name}>", "exec"), names)


def test_the_example_files_are_valid():
    instance, witness = map(json.loads, blocks("docs/formats.md", "json"))
    assert len(instance_from_json(instance).requests) == 1
    assert check_witness(witness_from_json(witness)).ok


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings
            }


def published(table):
    with open(ROOT / f"reports/published/tables/{table}.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row.get("trees", "general") == "general"]
    return {int(row["depth"]): row for row in rows if row.get("algorithm", "bfnt") == "bfnt"}


@pytest.mark.parametrize(
    ("label", "table", "column", "rounded"),
    [
        ("every deterministic", "headline", "lower_exact", math.floor),
        ("`bfnt` with the best", "headline", "upper_exact", math.ceil),
        ("`bfnt` with the paper's", "ratios", "proved_exact", math.ceil),
    ],
)
def test_the_readme_repeats_the_published_ratios(label, table, column, rounded):
    row = re.search(rf"^\| {label} .*", PAGES[0].read_text(), re.MULTILINE)[0]
    for depth, cell in zip((1, 2, 3, 4, 8), row.split("|")[2:-1], strict=True):
        ratio = Fraction(published(table)[depth][column])
        assert Fraction(cell.strip(" *")) == (Fraction(rounded(100 * ratio), 100) if "." in cell else ratio)


def test_every_command_is_in_the_reference():
    reference = (ROOT / "docs/commands.md").read_text()
    assert [name for name in typer.main.get_command(app).commands if f"`{name}" not in reference] == []


def test_no_help_shows_a_type_after_a_flag():
    for name in ["", *typer.main.get_command(app).commands]:
        text = cli(*name.split(), "--help").stdout
        assert "--help" in text
        assert "bool" not in re.findall(r"<(\w+)>", text), name
