import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
import z3

from omapd.stopping import OutOfTime, TimeLimit
from tests.support import ROOT
from verify.smt import Obligation, Outcome, discharge, held_interrupts, real, using_z3

X, Y = z3.Reals("x y")
PREMISES = {"x is positive": X > 0, "y is a third of x": X * real(Fraction(1, 3)) == Y}

# Fermat's last theorem for cubes is true, and beyond Z3.
HARD = """
import z3
from verify.smt import Obligation, discharge
a, b, c = z3.Ints("a b c")
hard = Obligation("cubes", {"positive": z3.And(a > 0, b > 0, c > 0)}, a * a * a + b * b * b != c * c * c)
"""


def test_a_true_claim_holds_and_a_false_one_has_a_model():
    assert discharge(Obligation("exact", PREMISES, 3 * Y == X)) == Outcome("holds")
    refuted = discharge(Obligation("false", PREMISES, Y > 1))
    assert refuted.status == "fails"
    assert 0 < refuted.model["x"] == 3 * refuted.model["y"] <= 3


def test_contradictory_premises_prove_nothing():
    outcome = discharge(Obligation("vacuous", PREMISES | {"y is negative": Y < 0}, Y > 1))
    assert (outcome.status, outcome.reason) == ("fails", "the premises contradict each other")


@pytest.mark.parametrize("values", [{"x": 1, "y": Fraction(333, 1000)}, {"x": 1}])
def test_real_values_must_meet_the_premises(values):
    obligation = Obligation("true", PREMISES, Y > 0)
    assert discharge(obligation, values={"x": 1, "y": Fraction(1, 3)}).status == "holds"
    outcome = discharge(obligation, values=values)
    assert outcome.status == "fails"
    assert "y is a third of x" in outcome.reason


def test_giving_up_is_unknown():
    names = {}
    exec(HARD, names)
    assert discharge(names["hard"], time_limit=0.05).status == "unknown"
    assert discharge(Obligation("true", PREMISES, Y > 0), time_limit=0).status == "unknown"


def test_ctrl_c_waits_for_the_end_of_the_block():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), held_interrupts() as pressed:
            signal.raise_signal(signal.SIGINT)
            seen = len(pressed)
        assert seen == 1
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_ctrl_c_in_a_query_is_not_taken_for_unknown():
    script = f"""{HARD}
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    print("ready", flush=True)
    discharge(hard, time_limit=50)
except KeyboardInterrupt:
    print("interrupted")
"""
    with subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, text=True, cwd=ROOT
    ) as child:
        assert child.stdout.readline() == "ready\n"
        time.sleep(0.5)
        child.send_signal(signal.SIGINT)
        assert child.stdout.read() == "interrupted\n"


def test_a_wait_for_another_thread_ends_with_the_time_limit():
    def enter():
        with pytest.raises(OutOfTime), using_z3(TimeLimit(0)):
            pass

    with ThreadPoolExecutor(1) as pool, using_z3():
        pool.submit(enter).result()


def test_terms_may_be_dropped_while_another_thread_solves():
    script = """
import threading, z3
from verify.smt import Obligation, discharge, using_z3
def work(name):
    for turn in range(25):
        with using_z3():
            xs = z3.Reals([f"{name}{turn}_{k}" for k in range(20)])
            chain = Obligation("", {str(k): xs[k] < xs[k + 1] for k in range(19)}, xs[0] < xs[-1])
        assert discharge(chain).status == "holds"
        del xs, chain
    print("done")
for name in "abcd":
    threading.Thread(target=work, args=(name,)).start()
"""
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    assert (ended.returncode, ended.stdout.count("done")) == (0, 4)
