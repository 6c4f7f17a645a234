import json
import signal
import subprocess
import sys
from fractions import Fraction

import pytest

from benchmarks.offline_families import periodic, vertex_cover
from omapd import Instance, Tree, check_schedule, read_instance, write_instance
from omapd.files import read_json
from omapd.formats import schedule_from_json
from omapd.offline.methods import METHODS
from omapd_cli.solve import Method
from tests.support import cli, cli_json
from verify.checkers.optimum import check_certificate


@pytest.fixture
def triangle(tmp_path):
    return write_instance(tmp_path / "triangle.json", vertex_cover(3, [(1, 2), (1, 3), (2, 3)]))


@pytest.fixture
def hard(tmp_path):
    return write_instance(tmp_path / "hard.json", periodic(30, 100, 4))


def assert_feasible(file, answer):
    cost = check_schedule(read_instance(file), schedule_from_json(answer, "transmissions"))
    assert 0 < Fraction(answer["lower_bound"]) <= Fraction(answer["cost"]) == cost


@pytest.mark.parametrize("method", ["auto", "cp-sat", "dp"])
def test_the_optimum(triangle, method):
    answer = cli_json("solve", triangle, "--method", method, "--workers", 1)
    assert (answer["status"], answer["cost"], answer["lower_bound"]) == ("optimal", "10", "10")
    assert_feasible(triangle, answer)


def test_every_method_is_offered():
    assert list(Method) == list(METHODS)


def test_the_text_says_what_optimality_rests_on(triangle):
    text = cli("solve", triangle, "--method", "cp-sat").stdout
    assert "the optimum costs 10" in text and "rests on CP-SAT's word" in text


@pytest.mark.parametrize("limit", [0, 0.5])
def test_a_time_limit_gives_a_bracket_and_exit_0(hard, limit):
    answer = cli_json("solve", hard, "--time-limit", limit)
    assert (answer["status"], answer["interrupted"]) == ("feasible", False)
    assert_feasible(hard, answer)


def test_a_bracket_is_never_called_the_optimum(hard):
    text = cli("solve", hard, "--time-limit", 0).stdout
    assert "not proved optimal" in text and "the optimum is between" in text
    assert "the optimum costs" not in text


def test_no_requests(tmp_path):
    file = write_instance(tmp_path / "none.json", Instance(Tree([("r", None, 1)])))
    assert cli_json("solve", file)["transmissions"] == []
    assert "the optimum costs 0" in cli("solve", file).stdout


def test_it_writes_a_certificate_a_model_and_a_table(triangle, tmp_path):
    files = {"certificate": tmp_path / "c.json", "model": tmp_path / "m.lp", "csv": tmp_path / "s.csv"}
    options = "--certificate", files["certificate"], "--export", files["model"], "--csv", files["csv"]
    answer = cli_json("solve", triangle, *options)
    assert {key: answer[key] for key in files} == {key: str(path) for key, path in files.items()}
    assert answer["basis"] == "certificate"
    assert check_certificate(read_json(files["certificate"])).optimal
    assert "Minimize" in files["model"].read_text()
    assert len(files["csv"].read_text().splitlines()) == 1 + len(answer["transmissions"])


def test_a_file_that_cannot_be_written_does_not_lose_the_answer(triangle, tmp_path):
    answer = cli_json("solve", triangle, "--certificate", tmp_path, status=2)
    assert answer["cost"] == "10" and "it is a folder" in answer["error"]


def test_the_instance_is_never_overwritten(triangle):
    before = triangle.read_bytes()
    assert "named twice" in cli_json("solve", triangle, "--certificate", triangle, status=2)["error"]
    assert triangle.read_bytes() == before


@pytest.mark.parametrize(
    "options",
    [
        ("--time-limit", "-1"),
        ("--time-limit", "nan"),
        ("--workers", "0"),
        ("--method", "x"),
        ("--export", "m.x"),
    ],
)
def test_bad_options(triangle, options):
    assert cli("solve", triangle, *options).exit_code == 2


def test_a_method_that_does_not_apply_names_the_file(hard):
    assert cli_json("solve", hard, "--method", "path", status=2)["error"].startswith(f"{hard}: the path DP")


# The command, saying on standard error when CP-SAT is about to start.
ANNOUNCING = """
import signal, sys
from ortools.sat.python import cp_model
from omapd_cli import main

class Announcing(cp_model.CpSolver):
    def solve(self, model):
        print("searching", file=sys.stderr, flush=True)
        return super().solve(model)

cp_model.CpSolver = Announcing
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("method", ["auto", "cp-sat"])
def test_ctrl_c_prints_and_saves_the_best_so_far(hard, tmp_path, method):
    saved = tmp_path / "c.json"
    command = [
        sys.executable,
        "-c",
        ANNOUNCING,
        "solve",
        hard,
        "--method",
        method,
        "--certificate",
        saved,
        "--json",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "searching" in process.stderr.readline()
            process.send_signal(signal.SIGINT)
            output, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    answer = json.loads(output)
    assert (process.returncode, answer["status"], answer["interrupted"]) == (130, "feasible", True)
    assert "Traceback" not in errors
    assert_feasible(hard, answer)
    assert check_certificate(read_json(saved)).cost == Fraction(answer["cost"])
