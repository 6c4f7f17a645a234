import json
import shutil
from dataclasses import replace
from fractions import Fraction

import pytest

from adversaries.patterns.amplify import amplify
from adversaries.patterns.compact import write_compact
from adversaries.search import read_search, search
from adversaries.search.coordinator.folder import Folder
from omapd import Instance, Tree, write_instance, write_witness
from omapd.offline import solve
from omapd.workloads import generate
from reports import instance_report, report_writer, search_report
from tests.reports.support import BAIT, SMALL_STAR, STAR, STAR_RUN, Page, hostile
from tests.support import DATA, cli, cli_json, cli_process, needs_data

PLUG_IN = """
class Mine:
    def __init__(self, tree): pass
    def on_deadline(self, now, pending): return [pending[0].node]
class Lazy(Mine):
    def on_deadline(self, now, pending): return []
class Stuck(Mine):
    def on_deadline(self, now, pending):
        while True: pass
def cheap(step):
    "No transmission costs more than twice the root."
    return step.cost, 2 * step.tree.cost[step.tree.root]
def sends(step):
    return bool(step.sent)
"""


@pytest.fixture
def report(tmp_path):
    def make(source, *options, status=0):
        path = write_instance(tmp_path / "in.json", source) if isinstance(source, Instance) else source
        printed = cli_json("report", path, "--out", tmp_path / "out", *options, status=status)
        assert printed["report"] == str(tmp_path / "out/index.html")
        return Page(tmp_path / "out")

    return make


@pytest.fixture
def error(tmp_path):
    def make(source, *options, status=2):
        message = cli_json("report", source, "--out", tmp_path / "out", *options, status=status)["error"]
        assert not (tmp_path / "out/index.html").exists()
        return message

    return make


@pytest.fixture
def plug_ins(tmp_path):
    (tmp_path / "mine.py").write_text(PLUG_IN)
    return tmp_path / "mine.py"


@pytest.fixture(scope="module")
def searches(tmp_path_factory):
    folder = tmp_path_factory.mktemp("searches")
    for depth in (1, 2):
        search(
            "path-only", depth=depth, evaluations=300, workers=1, max_requests=200, out=folder / str(depth)
        )
    return folder


@needs_data
def test_real_orders(report):
    page = report(DATA / "huawei-300.json")
    assert "bfnt costs 194.4" in page.text
    assert "The optimum costs 179.7 proved" in page.text
    assert {lemma["status"] for lemma in page.figures["verification"]["lemmas"]} == {"holds"}


def test_the_page_and_the_json_have_the_same_figures(report):
    page = report(STAR_RUN)
    figures = page.figures
    assert (figures["format"], figures["version"]) == ("omapd-report", 1)
    assert (figures["run"]["cost"], figures["optimum"]["cost"], figures["run"]["ratio"]) == (
        "11",
        "8",
        "11/8",
    )
    assert figures["paper_bound"] == "4"
    for shown in (
        "bfnt costs 11",
        "The optimum costs 8",
        "Ratio 1.375 the paper’s bound: 2(D+1) = 4",
        "path-only 23",
    ):
        assert shown in page.text
    cheap = next(
        lemma for lemma in figures["verification"]["lemmas"] if lemma["lemma"] == "transmission-cost"
    )
    assert cheap["tightest"]["slack"] == "5"
    assert "7 ≤ 12 transmission 0 5 ≈58.33%" in page.text


def test_the_page_says_what_the_import_left_out_and_how_the_timer_was_chosen(report):
    page = report(Instance(STAR, STAR_RUN.requests, notes=["Read <b>dates</b> as day first."], skipped=1234))
    for shown in (
        "The import skipped 1,234 rows",
        "Read <b>dates</b> as day first.",
        "† Chosen in hindsight",
    ):
        assert shown in page.text
    assert page.figures["instance"]["skipped"] == 1234


def test_plug_ins_with_long_and_like_paths_are_told_apart(report, tmp_path):
    options = []
    for folder in ("one", "all"):
        (path := tmp_path / folder / "a-long-name-for-the-algorithms.py").parent.mkdir()
        path.write_text(PLUG_IN)
        options += ["-a", f"{path}:Mine"]
    page = report(STAR_RUN, *options, status=1)
    assert all(f" {folder}/a-long-name" in page.text for folder in ("one", "all"))


def test_a_chosen_plug_in_that_hangs_is_named(error, plug_ins, tmp_path, monkeypatch):
    monkeypatch.setattr(instance_report, "_PATIENCE", 0.2)
    path = write_instance(tmp_path / "in.json", STAR_RUN)
    assert "hung in on_deadline" in error(path, "-a", f"{plug_ins}:Stuck", "--time-limit", 0)


def test_a_bracketed_optimum_is_never_called_proved(report, monkeypatch):
    monkeypatch.setattr(instance_report, "solve", lambda *_, **__: replace(solve(STAR_RUN), lower_bound=6))
    page = report(STAR_RUN)
    assert "The optimum costs 6 to 8 bracketed" in page.text
    assert "Ratio 1.375 to 1.834" in page.text
    assert "optimum is proved" not in page.text
    assert page.figures["run"]["ratio"] is None


def test_a_failed_lemma_gives_exit_1_and_a_page(report, plug_ins):
    page = report(STAR_RUN, "-a", f"{plug_ins}:Mine", status=1)
    assert "Lemmas Refuted" in page.text
    assert page.figures["verification"]["failures"][0]["lemma"] == "optimum-drop"


def test_an_unknown_lemma_gives_exit_3_and_a_page(report):
    page = report(generate(STAR, requests=60, horizon=60, window=(0, 9)), "--time-limit", 0, status=3)
    assert "Lemmas Undecided" in page.text
    assert "All hold" not in page.text


def test_lemmas_that_do_not_apply_are_not_said_to_hold(report):
    page = report(Instance(Tree([("r", None, 1), ("a", "r", 1)]), [("a", 0, 1)]), "-a", "waterfall")
    assert "Lemmas None apply" in page.text


def test_an_infeasible_algorithm_has_no_cost_to_report(error, plug_ins, tmp_path):
    path = write_instance(tmp_path / "in.json", STAR_RUN)
    assert "is infeasible" in error(path, "-a", f"{plug_ins}:Lazy", status=1)


@pytest.mark.parametrize(
    "instance", [Instance(STAR), Instance(Tree([("r", None, 0), ("a", "r", 0)]), [("a", 0, 1)])]
)
def test_a_free_run_has_no_ratio(report, instance):
    page = report(instance)
    assert "Ratio none" in page.text
    assert page.figures["run"]["ratio"] is None


def test_huge_numbers_are_short_on_the_page_and_exact_in_the_json(report):
    huge = 10**5000
    tree = Tree([("r", None, huge), ("a", "r", Fraction(1, huge))])
    page = report(Instance(tree, [("r", huge, huge + Fraction(1, huge)), ("r", huge + 1, huge + 2)]))
    assert "bfnt costs 2e+5000" in page.text
    assert page.figures["run"]["cost"] == "2" + "0" * 5000
    assert len(page.html) < 60_000


def test_users_text_stays_text(report):
    page = report(hostile())
    tags = [tag for tag, _ in page.tags]
    assert tags.count("script") == 2
    assert not {"img", "iframe", "i"} & set(tags)
    for shown in (
        "<script>alert(1)</script>",
        "$x$",
        "東京",
        "{{7*7}}",
        "a\\u202eb\\x00",
        "2024-03-02 00:00",
    ):
        assert shown in page.text
    assert len(page.html) < 80_000


@pytest.mark.slow
def test_a_hundred_thousand_requests_make_a_small_page(report):
    tree = Tree([("0", None, 100), *((str(node), str(node // 5), 1 + node % 90) for node in range(1, 200))])
    page = report(
        generate(tree, requests=100_000, horizon=30_000, window=(0, 40)), "--time-limit", 1, status=3
    )
    assert "of the 100,000 requests" in page.text
    assert len(page.html) < 500_000


@pytest.mark.parametrize("write", [write_witness, write_compact])
def test_a_witness_is_rechecked_and_its_core_drawn(report, error, tmp_path, write):
    witness = amplify(BAIT, rounds=9)
    assert "refuted: ratio" in error(write(tmp_path / "false.json", replace(witness, ratio=3)), status=1)
    page = report(write(tmp_path / "true.json", witness))
    assert Fraction(page.figures["witness"]["ratio"]) == witness.ratio
    assert "Its limit, extrapolated from replays at rising sizes, is about 2.333." in page.text


def test_a_plug_in_is_never_loaded_because_a_witness_names_it(report, error, tmp_path, plug_ins):
    path = write_witness(tmp_path / "w.json", amplify(BAIT, f"{plug_ins}:Mine"))
    assert "pass --algorithm" in error(path)
    assert report(path, "-a", f"{plug_ins}:Mine", status=1).figures["witness"]["ratio"] == "19/10"


def test_a_folder_of_searches(report, searches):
    page = report(searches)
    found = page.figures["searches"]
    assert [each["depth"] for each in found] == [1, 2]
    for each in found:
        witness = json.loads((searches / f"{each['depth']}/witness.json").read_text())
        assert each["ratio"] == witness["ratio"]
        limit = read_search(searches / str(each["depth"])).limit
        assert each["limit"] == each["best"]["limit"] == (limit and str(limit))
        assert len(each["growth"]) < 2 or "Growth with size" in page.text
        assert each["best"]["why"] in page.text
        assert each["searched"] in page.text
    for shown in (
        "the evaluations were spent",
        "The shrunk witness",
        "path-only, general trees",
    ):
        assert shown in page.text
    ids = [attributes["id"] for _, attributes in page.tags if "id" in attributes]
    assert len(ids) == len(set(ids))


@pytest.mark.parametrize(
    ("part", "key", "value", "message"),
    [("best", "ratio", "999", "refuted: ratio"), ("search", "depth", 0, "not on general trees of depth 0")],
)
def test_an_edited_search_is_refuted(error, searches, tmp_path, part, key, value, message):
    path = shutil.copytree(searches / "1", tmp_path / "edited") / "search.json"
    state = Folder(path.parent).read()  # saved again with a true checksum, so that only a replay can tell
    if part == "best":
        state.best = replace(state.best, **{key: int(value)})
    else:
        state.identity[key] = value
    Folder(path.parent).save(state, {})
    assert message in error(path.parent, status=1)


def test_a_growing_search_is_called_unbounded(report, searches, monkeypatch):
    monkeypatch.setattr("adversaries.search.result.is_growing", lambda growth: True)
    monkeypatch.setattr(search_report, "_MOST_DRAWN", 0)
    text = report(searches / "1").text
    assert "unbounded, as far as tried" in text
    assert "Its limit" not in text


def test_a_search_that_found_an_infeasible_algorithm(report, plug_ins, tmp_path):
    search(f"{plug_ins}:Lazy", depth=1, evaluations=50, workers=1, out=tmp_path / "lazy")
    page = report(tmp_path / "lazy", status=1)
    assert "is infeasible" in page.text
    assert "No witness was found" in page.text


def test_invariants_are_shown_beside_the_lemmas(report, plug_ins):
    page = report(STAR_RUN, "--invariant", f"{plug_ins}:cheap", "--invariant", f"{plug_ins}:sends", status=1)
    checks = page.figures["invariants"]
    assert [(each["lemma"], each["status"]) for each in checks["lemmas"]] == [
        ("cheap", "fails"),
        ("sends", "holds"),
    ]
    assert [checks["failures"][0][key] for key in ("transmission", "left", "right")] == [0, "7", "6"]
    assert page.figures["verification"]["status"] == "holds"
    for shown in ("Invariants Refuted", "Lemmas All hold", "more than twice the root", "7 against 6"):
        assert shown in page.text


def test_a_counterexample_is_drawn_and_its_figures_come_only_from_todays_code(report, plug_ins, tmp_path):
    name, folder = f"{plug_ins}:cheap", tmp_path / "attack"
    found = search("bfnt", depth=1, invariants=name, evaluations=2000, workers=1, out=folder)
    for options, left in (((), None), (("--invariant", name), str(found.refuted.left))):
        page = report(folder, *options, status=1)
        (shown,) = page.figures["searches"][0]["invariants"]
        assert (shown["holds"], shown["rechecked"], shown["left"]) == (False, bool(options), left)
        boxes = [attributes for _, attributes in page.tags if attributes.get("class") == "node"]
        assert len(boxes) == len(found.counterexample.tree.nodes)
    plug_ins.write_text(PLUG_IN.replace("2 * step", "10**9 * step"))
    assert "is none with today’s code" in report(folder, "--invariant", name, status=3).text


def test_a_search_of_a_given_tree_shows_the_part_that_does_the_harm(report, tmp_path):
    tree = Tree(
        [("hub", None, 0), ("quiet", "hub", 5), ("trunk", "hub", 9), *((x, "trunk", 1) for x in "abc")]
    )
    found = search("path-only", tree=tree, evaluations=300, max_requests=60, workers=1, out=tmp_path / "own")
    page = report(tmp_path / "own")
    (shown,) = page.figures["searches"]
    assert Fraction(shown["ratio"]) == found.ratio
    assert shown["harm"]["excess"][0]["node"] == "trunk"
    assert "quiet" not in shown["harm"]["nodes"]
    assert "that does the harm: 5 of its 6 nodes" in page.text


@pytest.mark.slow
def test_each_search_gets_the_plug_in_of_its_own_folder(report, error, tmp_path):
    options, ratios = [], []
    for folder, code in (
        ("one", PLUG_IN),
        ("two", PLUG_IN.replace("pending[0].node", "r.node for r in pending")),
    ):
        (path := tmp_path / folder / "algo.py").parent.mkdir()
        path.write_text(code)
        out = tmp_path / "searches" / folder
        ratios.append(
            search(f"{path}:Mine", depth=1, evaluations=40, max_requests=20, workers=1, out=out).ratio
        )
        options += ["-a", f"{path}:Mine"]
    assert "pass --algorithm" in error(tmp_path / "searches", *options[:2])
    page = report(tmp_path / "searches", *options)
    assert [Fraction(each["ratio"]) for each in page.figures["searches"]] == ratios
    assert all(f"{folder}/algo.py:Mine, general trees" in page.text for folder in ("one", "two"))


@pytest.mark.slow
def test_worst_cases_link_to_files_that_check_accepts(report, tmp_path):
    page = report(Instance(SMALL_STAR, [("a", 0, 2), ("b", 1, 3)]), "--worst-case", "--time-limit", 2)
    assert page.figures["run"]["worst_case"]["upper"] == "5/3"
    links = [each["href"] for _, each in page.tags if each.get("href", "").startswith("worst-cases/")]
    assert len(links) == sum(each["outcome"] == "ran" for each in page.figures["algorithms"])
    assert all(cli_json("check", tmp_path / "out" / link)["ok"] for link in links)


def test_bad_sources_and_targets(error, searches, tmp_path):
    assert "holds a search" in error(tmp_path)
    assert "cannot be read" in error(tmp_path / "missing.json")
    assert "the search here is of 'path-only'" in error(searches, "-a", "bfnt")
    assert "needs an instance" in error(searches, "--worst-case")
    path = write_instance(tmp_path / "out/report.json", STAR_RUN)
    assert "would overwrite this file" in error(path)
    assert "is not a folder" in cli_json("report", path, "--out", path / "x", status=2)["error"]


def test_the_tour_runs_twice_into_one_folder(tmp_path, monkeypatch):
    small = first_requests(report_writer.forthnet(), 20)
    monkeypatch.setattr(report_writer, "forthnet", lambda: small)
    monkeypatch.setattr(report_writer, "_TOUR_DEPTHS", (1,))
    monkeypatch.setattr(report_writer, "_TOUR_SECONDS", 1)
    monkeypatch.setattr(report_writer, "_TOUR_REQUESTS", 100)
    ratios = []
    for _ in range(2):
        result = cli("report", "--out", tmp_path)
        assert result.exit_code == 0
        assert str(tmp_path / "index.html") in result.stdout
        page = Page(tmp_path)
        assert "requests are synthetic" in page.text
        (searched,) = page.figures["searches"]
        assert (searched["proved"], searched["claimed"]) == ("4", "12")
        ratios.append(Fraction(searched["ratio"] or 0))
    assert ratios[0] <= ratios[1] <= 4


def first_requests(instance, size):
    return Instance(instance.tree, instance.requests[:size], description=instance.description)


@pytest.mark.slow
def test_the_whole_tour_from_a_folder_with_its_own_reports(tmp_path):
    (tmp_path / "reports").mkdir()
    (tmp_path / "reports/__init__.py").write_text("raise SystemExit('the wrong package')")
    result = cli_process("report", "--out", "reports", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert [each["depth"] for each in Page(tmp_path / "reports").figures["searches"]] == [1, 2, 3]
