import json
import subprocess
import sys

import pytest

from omapd import Instance, Tree, __version__, write_instance
from omapd.algorithms import BUILT_IN
from tests.support import CASES, ROOT, cli, cli_json, cli_process

PLUGIN = """
from neighbour import choose
print("loading")

class Loud:
    def __init__(self, tree):
        self.tree = tree

    def on_deadline(self, now, pending):
        print("thinking"), __import__("os").write(1, b"aloud")
        return choose(pending)

class Idle(Loud):
    def on_deadline(self, now, pending):
        return []

class Broken(Loud):
    def on_deadline(self, now, pending):
        return 1 / 0
"""


@pytest.fixture
def folder(tmp_path):
    write_instance(tmp_path / "star.json", CASES[0]["instance"])
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "neighbour.py").write_text("def choose(pending): return [pending[0].node]")
    return tmp_path


def test_run(folder):
    found = cli_json("run", folder / "star.json", "--csv", folder / "sent.csv")
    assert found["cost"] == "11"
    assert found["transmissions"][1] == {"time": "5", "nodes": ["r", "a4"]}
    assert len((folder / "sent.csv").read_text().splitlines()) == 3
    assert "bfnt costs 11" in cli("run", folder / "star.json").stdout


def test_an_output_cannot_replace_the_instance(folder):
    assert (
        "named twice"
        in cli_json("run", folder / "star.json", "--csv", folder / "star.json", status=2)["error"]
    )


def test_no_requests(tmp_path):
    found = cli_json("run", write_instance(tmp_path / "none.json", Instance(Tree([("r", None, 1)]))))
    assert (found["cost"], found["transmissions"]) == ("0", [])


def test_a_plug_in_that_prints_leaves_the_json_whole_beside_a_verify_py(folder):
    (folder / "verify.py").write_text("raise SystemExit('shadowed')")
    (folder / "reports").mkdir()
    done = cli_process("run", "star.json", "--algorithm", "mine.py:Loud", "--json", cwd=folder)
    assert json.loads(done.stdout)["cost"] == "23"
    assert "thinking" in done.stderr


@pytest.mark.parametrize(
    ("name", "status", "message"),
    [
        ("mine.py:Idle", 1, "is infeasible"),
        ("mine.py:Broken", 2, "mine.py, line 19: division by zero"),
        ("mine.py:Other", 2, "no class 'Other'; its algorithms: Loud, Idle, Broken"),
        ("mine.py", 2, "name the class too"),
        ("absent.py:A", 2, "cannot be read"),
    ],
)
def test_failing_plug_ins(folder, name, status, message):
    assert (
        message in cli_json("run", folder / "star.json", "--algorithm", folder / name, status=status)["error"]
    )


def test_node_names_stay_text(tmp_path):
    name = "[red]\x1b[2J"
    path = write_instance(tmp_path / "i.json", Instance(Tree([(name, None, 1)]), [(name, 0, 0)]))
    assert "[red]\\x1b[2J" in cli("run", path).stdout


@pytest.mark.parametrize("arguments", [["--help"], ["run", "star.json"]])
def test_no_solver_is_loaded(folder, arguments):
    code = "import atexit, sys, omapd_cli; atexit.register(lambda: print(*sys.modules)); omapd_cli.main()"
    loaded = set(
        subprocess.check_output([sys.executable, "-c", code, *arguments], cwd=folder, text=True).split()
    )
    assert "omapd.engine" in loaded
    assert not loaded & {"z3", "ortools", "numba", "numpy", "matplotlib", "networkx", "hypothesis"}


def test_version():
    assert cli("--version").stdout == f"omapd {__version__}\n"


def test_algorithms_are_listed_with_their_caveat():
    listed = {entry["name"]: entry for entry in cli_json("algorithms")["algorithms"]}
    assert list(listed) == list(BUILT_IN)
    assert {name for name in listed if listed[name]["reconstruction"]} == {
        "jrp",
        "line",
        "onltreed",
        "waterfall",
    }
    assert "arXiv:2108.04422" in cli("algorithms").stdout


HALF_BUILT = """
class Interrupted:
    def __init__(self, tree):
        self.held = {held}
        exec("import signal; signal.raise_signal(signal.SIGINT)")

    def on_deadline(self, now, pending): ...

    def __del__(self):
        self.never_set
"""


@pytest.mark.parametrize("held", ["self", "None"], ids=["freed at exit", "freed with the exception"])
def test_ctrl_c_inside_a_constructor_and_an_exec_ends_with_130_and_no_traceback(tmp_path, held):
    (tmp_path / "mine.py").write_text(HALF_BUILT.format(held=held))
    ended = cli_process("run", ROOT / "examples/star.json", "--algorithm", f"{tmp_path}/mine.py:Interrupted")
    assert ended.returncode == 130
    assert "Traceback" not in ended.stderr


WHILE_PARSING = """
import signal
import omapd_cli.app

def parse(prog_name):
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        {handling}

omapd_cli.app.app = parse
omapd_cli.main()
"""


@pytest.mark.parametrize("handling", ["raise RuntimeError", "pass"])
def test_ctrl_c_before_the_command_ends_with_130_whatever_a_library_makes_of_it(handling):
    program = WHILE_PARSING.format(handling=handling)
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (130, "")
