"""Time limits, Ctrl-C and hung plug-ins. A test that would fail by hanging has a last resort of its own."""

import re
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from omapd import AlgorithmError, InputError
from omapd.lazy import PACKAGES
from omapd.plugin import call_guarded
from omapd.stopping import (
    OutOfTime,
    TimeLimit,
    deferred,
    interrupted,
    interruptible,
    keeping_best,
    watch_calls,
)
from tests.support import ROOT

each_thread = pytest.mark.parametrize("where", ["main thread", "another thread"])


@pytest.fixture(autouse=True)
def default_handler():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert not interrupted()


def call(where, function):
    if where == "main thread":
        return function()
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function).result()


def spin():
    end = time.monotonic() + 30
    while time.monotonic() < end:
        with suppress(Exception):
            sum(range(100))


def press():
    signal.raise_signal(signal.SIGINT)


@each_thread
def test_an_enforced_limit_ends_code_that_never_looks_at_it(where):
    def work():
        with TimeLimit(0.05).enforced():
            spin()

    with pytest.raises(OutOfTime):
        call(where, work)


@each_thread
def test_a_hung_call_is_named_with_its_line(where):
    def work():
        with watch_calls(0.1):
            call_guarded("the plug-in", "in on_deadline", spin)

    with pytest.raises(AlgorithmError, match=r"hung in on_deadline at .*, line \d+"):
        call(where, work)


@each_thread
def test_a_native_call_is_stopped_at_the_limit(where):
    stop = threading.Event()
    assert call(where, lambda: TimeLimit(0.05).run(lambda: stop.wait(30), stop.set))


def test_a_native_call_is_stopped_by_a_limit_around_it():
    stop = threading.Event()
    with pytest.raises(OutOfTime), TimeLimit(0.3).enforced():
        TimeLimit().run(lambda: stop.wait(30), stop.set)
    assert stop.is_set()


def test_a_press_that_was_swallowed_comes_again():
    with pytest.raises(KeyboardInterrupt), interruptible():
        with suppress(KeyboardInterrupt):
            press()
        spin()
        pytest.fail("the press was lost")


def test_a_press_in_a_destructor_is_not_lost():
    class Freed:
        def __del__(self):
            press()

    with pytest.raises(KeyboardInterrupt), interruptible():
        Freed()


@pytest.mark.parametrize("pressed", [True, False])
def test_the_destructor_of_a_half_built_object_is_silent_only_after_a_press(monkeypatch, pressed):
    class HalfBuilt:
        def __init__(self):
            if pressed:
                press()

        def __del__(self):
            raise AttributeError

    shown = []
    monkeypatch.setattr("sys.unraisablehook", lambda lost: shown.append(lost.exc_type))
    with suppress(KeyboardInterrupt), interruptible(), suppress(KeyboardInterrupt):
        HalfBuilt()
    assert shown == ([] if pressed else [AttributeError])


def test_a_deferred_press_comes_at_the_end_of_the_block():
    reached = []
    with pytest.raises(KeyboardInterrupt), deferred():
        press()
        reached.append(interrupted())
    assert reached == [True]


@interruptible()
def best_so_far():
    try:
        press()
    except KeyboardInterrupt:
        with keeping_best("work"):
            return "best"


def test_the_best_so_far_comes_with_a_warning_every_time():
    with pytest.warns(RuntimeWarning, match="work was interrupted") as warned:
        assert [best_so_far(), best_so_far()] == ["best", "best"]
    assert len(warned) == 2


def test_a_press_inside_a_longer_function_ends_that_too():
    with pytest.raises(KeyboardInterrupt), interruptible():
        best_so_far()


def test_an_inner_limit_ends_with_the_outer():
    outer = TimeLimit(1000)
    inner = outer.within(None)
    assert not inner.over
    outer.end()
    assert inner.over


@pytest.mark.parametrize("seconds", [-1, float("nan"), "3"])
def test_a_bad_limit_is_named_as_in_python(seconds):
    with pytest.raises(InputError, match="time_limit="):
        TimeLimit(seconds)


def test_no_other_module_handles_signals_or_needs_posix():
    forbidden = re.compile(r"signal\.(signal|setitimer|alarm)\(|import fcntl")
    files = [file for package in PACKAGES for file in (ROOT / package).rglob("*.py")]
    assert [file.name for file in files if forbidden.search(file.read_text("utf-8"))] == ["stopping.py"]
