"""`import omapd`: its names, their docstrings and examples, and how results show."""

import doctest
import inspect
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

import omapd
from omapd.example import forthnet
from tests.support import ROOT

CONTRACT = [
    *("run", "solve", "compare", "search", "bound", "prove", "verify_run", "check_witness"),
    *("import_instance", "generate", "write_report", "assert_competitive", "assert_invariant"),
]
MAIN = [*CONTRACT, "plot_tree", "plot_timeline", "plot_worst_case"]
STAR = omapd.read_instance(ROOT / "examples/star.json")


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)


def test_the_import_lists_every_function_and_loads_no_solver():
    printed = set(python("import omapd, sys; print(*dir(omapd), *sys.modules)").stdout.split())
    assert printed >= set(MAIN)
    assert not printed & {"z3", "ortools", "numba", "numpy", "matplotlib", "networkx", "hypothesis"}


@pytest.mark.parametrize("name", MAIN)
def test_the_docstring_has_every_parameter(name):
    function = getattr(omapd, name)
    text = inspect.getdoc(function)
    sections = dict(re.findall(r"^(\w+)\n-{3,}\n(.*?)(?=^\w+\n-{3,}|\Z)", text, re.DOTALL | re.MULTILINE))
    assert sections.keys() >= {"Parameters", "Raises", "Examples", *["Returns"] * ("assert" not in name)}
    described = set(
        re.findall(r"\w+", " ".join(re.findall(r"^\w[^:\n]*", sections["Parameters"], re.MULTILINE)))
    )
    parameters = set(inspect.signature(function).parameters) - {"old_keywords"}
    assert parameters <= described
    assert not parameters & {"time", "progress"}


@pytest.mark.parametrize(
    "name", [name for name in omapd.__all__ if ">>>" in (getattr(omapd, name).__doc__ or "")]
)
def test_the_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"omapd": omapd, "Fraction": Fraction}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(omapd, name)), names, name, None, 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0


def within_four_roots(step):
    return step.cost, 4 * step.tree.cost[step.tree.root]


def results():
    """One of each kind of result."""
    large = forthnet()
    found = omapd.search(depth=1, evaluations=200, max_requests=200, workers=1)
    bracket = omapd.bound(depth=1, max_requests=200)
    return [
        *(
            large,
            large.tree,
            omapd.run(large),
            omapd.solve(large),
            omapd.compare(STAR),
            omapd.verify_run(STAR),
        ),
        *(found, found.best, bracket, bracket.witness, omapd.check_witness(bracket.witness), omapd.prove()),
        omapd.bound(tree=STAR.tree),
        omapd.bound(depth=1, all_algorithms=True, nodes=3, evaluations=50),
        omapd.prove(invariants=within_four_roots, nodes=2),
        omapd.import_instance(large.tree),
    ]


def test_every_result_is_short_and_has_a_table():
    for result in results():
        assert len(repr(result)) < 500, type(result)
        assert result._repr_html_().startswith("<table"), type(result)


@pytest.mark.slow
def test_the_functions_agree_from_four_threads():
    def figures(_):
        keys = "cost", "ratio", "ok", "lower", "upper"
        values = [getattr(result, key, None) for result in results() for key in keys]
        return [value for value in values if not callable(value)]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(figures, range(4))) == [figures(0)] * 4


def test_users_text_stays_text_in_a_notebook():
    instance = omapd.Instance(omapd.Tree([("<script>", None, 1)]), name="<img src=x>")
    assert "&lt;img" in instance._repr_html_()
    assert "&lt;script" in instance.tree._repr_html_()


@pytest.mark.parametrize("own", ["verify.py", "reports/__init__.py", "adversaries.py"])
@pytest.mark.parametrize("use", ["omapd.compare", "omapd.search", "omapd.verify_run"])
def test_a_users_file_of_our_name_is_harmless_or_named(tmp_path, own, use):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("")
    done = python(f"import omapd; {use}", cwd=tmp_path)
    assert done.returncode == 0 or re.search(f"{re.escape(own)} hides omapd", done.stderr.splitlines()[-1])


def test_a_plain_folder_called_reports_is_harmless(tmp_path):
    (tmp_path / "reports").mkdir()
    assert python("import omapd; omapd.compare", cwd=tmp_path).returncode == 0


@pytest.mark.slow
def test_mypy_sees_the_functions(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "mine.py").write_text("import omapd\nomapd.search(no_such=1)\nomapd.absent\n")
    command = [sys.executable, "-m", "mypy", tmp_path / "mine.py"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"\[([\w-]+)\]$", printed, re.MULTILINE) == ["call-arg", "attr-defined"]


@pytest.mark.slow
def test_the_notebook_runs_and_is_stored_without_outputs(tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    notebook = nbformat.read(ROOT / "examples/tour.ipynb", as_version=4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {
        kind
        for cell in notebook.cells
        for output in cell.get("outputs", ())
        for kind in output.get("data", ())
    }
    assert "text/html" in shown
    assert shown & {"image/png", "image/svg+xml"}
