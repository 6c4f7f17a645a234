"""Time limits, Ctrl-C, and users' code that does not return. No other module handles a signal.

Python alone can lose a press of Ctrl-C: in a destructor, in a native call, or in a plug-in's `except`. So a
press is recorded, and raised again until the work has ended. Code that does not look at its limit gets an
exception from a watcher thread: by a signal in the main thread of a POSIX process, which also ends a sleep,
and elsewhere through the interpreter, which does not.
"""

import _thread
import contextlib
import math
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from numbers import Real
from types import FrameType
from typing import Any, TypeVar

from omapd.errors import InputError, option

T = TypeVar("T")

# Seconds between two looks at the clock: short beside the 2 s within which a command must end.
_TICK = 0.05
# Seconds for which users' code may go on catching what is raised into it.
_GRACE = 1.0
# Ignored by default and unused by Python, so one that comes late does no harm.
_WAKE_SIGNAL: int | None = getattr(signal, "SIGURG", None)


class OutOfTime(BaseException):
    """A time limit is over. It is not an Exception, which users' code might catch."""


class Hung(BaseException):
    """One call of users' code has lasted longer than `watch_calls` allows."""

    def __init__(self, message: str | None = None) -> None:
        super().__init__(message or f"no answer within {this_thread.state.patience:.2g} s")


class _ThreadState:
    """What decides whether one thread must stop."""

    def __init__(self) -> None:
        self.call: object = None  # a new object for each call of users' code; None between calls
        self.pressed = False
        self.was_pressed = False  # stays true after the press has been dealt with
        self.depth = 0  # of `interruptible` functions
        self.deferring = 0
        self.enforced: tuple[TimeLimit, ...] = ()
        self.patience = math.inf
        self.give_up: Callable[[type[BaseException]], object] | None = None
        self.in_command = self.has_handlers = self.has_watcher = self.takes_signal = False
        self._ident = threading.get_ident()
        self._timed_call: tuple[object, float] = None, 0.0

    def due(self) -> type[BaseException] | None:
        """The exception that the thread should get now."""
        call, since = self._timed_call
        if self.deferring and self.call is None:
            return None
        if self.pressed:
            return KeyboardInterrupt
        if any(not limit.left for limit in self.enforced):
            return OutOfTime
        return (
            Hung
            if call is not None and call is self.call and time.monotonic() > since + self.patience
            else None
        )

    def watch(self, active: Callable[[], object]) -> None:
        """In a thread of its own, raise what is due for as long as `active()`."""
        ignored = 0.0
        while time.sleep(_TICK) or active():  # type: ignore[func-returns-value]
            if self.call is not self._timed_call[0]:
                self._timed_call, ignored = (self.call, time.monotonic()), 0.0
            if (error := self.due()) is None:
                continue
            ignored += _TICK * (self.call is not None)
            if ignored > _GRACE and self.give_up:
                self.give_up(error)
            if self.takes_signal and _WAKE_SIGNAL:
                signal.pthread_kill(self._ident, _WAKE_SIGNAL)
            elif _may_raise(error, sys._current_frames().get(self._ident), self, _handled_in(self._ident)):
                import ctypes

                # PyDLL keeps the interpreter's lock, so the thread is still where it was seen.
                ctypes.pythonapi.PyThreadState_SetAsyncExc(
                    ctypes.c_ulong(self._ident), ctypes.py_object(error)
                )


class _Local(threading.local):
    def __init__(self) -> None:
        self.state = _ThreadState()


this_thread = _Local()


class TimeLimit:
    """A time limit that starts when it is made. `seconds=None` is no limit."""

    def __init__(self, seconds: float | None = None, *, name: str = "time_limit") -> None:
        if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"{option(name, seconds)} is not a number of seconds, 0 or more")
        self.seconds = seconds
        self._start = time.monotonic()
        self._end = math.inf if seconds is None else self._start + seconds
        self._outer: TimeLimit | None = None
        self._state = this_thread.state

    def __reduce__(self) -> tuple[Any, ...]:
        return TimeLimit, (self.left,)  # another process has another clock

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def left(self) -> float:
        """The seconds that remain: 0 at the least, and infinite without a limit."""
        own = max(self._end - time.monotonic(), 0.0)
        return min(own, self._outer.left) if self._outer else own

    @property
    def over(self) -> bool:
        """Whether the time is up, or Ctrl-C was pressed."""
        return self._state.pressed or not self.left

    def check(self) -> None:
        """Raise KeyboardInterrupt after Ctrl-C, and OutOfTime once the time is up."""
        if self.over:
            raise KeyboardInterrupt if self._state.pressed else OutOfTime

    def within(self, seconds: float | None) -> "TimeLimit":
        """A limit that ends with this one, or after `seconds`."""
        inner = TimeLimit(None if seconds is None else max(seconds, 0))
        inner._outer, inner._state = self, self._state
        return inner

    def end(self) -> None:
        """End this limit now, and with it those within it."""
        self._end = -math.inf

    @contextmanager
    def enforced(self) -> Iterator[None]:
        """Raise OutOfTime into the block when the time is up, wherever its Python code is."""
        state = this_thread.state
        before = state.enforced
        with _watched() if self.left < math.inf else ExitStack():
            try:
                state.enforced = (*before, self)
                yield
            finally:
                state.enforced = before

    def run(
        self, work: Callable[[], T], stop: Callable[[], object], tick: Callable[[], object] = lambda: None
    ) -> T:
        """The result of `work`, a native call, which runs in a thread so that this one can take Ctrl-C.

        Once the limit is over, `stop` is called until `work` returns, since a solver that has not quite
        started may miss it. `tick` is called now and then while waiting.
        """
        outcome: Future[T] = Future()
        finished = _thread.allocate_lock()

        def attempt() -> None:
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            finished.release()

        def over() -> bool:
            return self.over or any(not limit.left for limit in this_thread.state.enforced)

        with deferred():
            finished.acquire()
            threading.Thread(target=attempt, daemon=True).start()
            try:
                while not finished.acquire(timeout=min(self.left, _TICK)) and not over():
                    tick()
            finally:
                while not outcome.done():
                    stop()
                    finished.acquire(timeout=_TICK / 10)
        if this_thread.state.due() is OutOfTime:  # an enforced limit, not this one, cut the work short
            raise OutOfTime
        return outcome.result()


@contextmanager
def interruptible(*, sigterm: bool = False) -> Iterator[None]:
    """Decorates a long function, so that no press of Ctrl-C in it is lost. SIGTERM may count as one."""
    state = this_thread.state
    with _handlers(), ExitStack() as stack:
        if sigterm and state.has_handlers:
            _install(stack, signal.SIGTERM, _on_press)
        state.depth += 1
        try:
            yield
        finally:
            state.depth -= 1
            _raise_if_pressed(state)


@contextmanager
def deferred() -> Iterator[None]:
    """Put off Ctrl-C and time limits to the end of the block, except in users' code.

    Long work inside should look at `interrupted()`, or at its `TimeLimit`.
    """
    state = this_thread.state
    with ExitStack() if state.has_handlers else _handlers():
        call, state.call = state.call, None
        state.deferring += 1
        try:
            yield
        finally:
            state.deferring -= 1
            state.call = call
        if not state.deferring:
            _raise_if_pressed(state)


def interrupted() -> bool:
    """Whether Ctrl-C was pressed, and has not been dealt with."""
    return this_thread.state.pressed


@contextmanager
def keeping_best(name: str) -> Iterator[None]:
    """For the function `name`, which has caught KeyboardInterrupt and returns its best so far in the block.

    A caller in Python gets a warning. If the caller is itself `interruptible`, the press is for it.
    """
    state = this_thread.state
    if state.depth > 1:
        raise KeyboardInterrupt
    state.pressed = False
    if not state.in_command:
        # No registry: by default a warning is shown only once for each line.
        message = f"{name} was interrupted; its result is only the best so far"
        warnings.warn_explicit(message, RuntimeWarning, "omapd", 0, registry=None)
    yield


@contextmanager
def watch_calls(
    patience: float, give_up: Callable[[type[BaseException]], object] | None = None
) -> Iterator[None]:
    """Raise Hung into any one call of users' code that lasts `patience` seconds.

    If the code goes on regardless, `give_up` is called from another thread, and should end the process.
    """
    state = this_thread.state
    before = state.patience, state.give_up
    with _watched():
        try:
            state.patience, state.give_up = patience, give_up or state.give_up
            yield
        finally:
            state.patience, state.give_up = before


@contextmanager
def whole_program() -> Iterator[None]:
    """Surrounds the command line, so that a press outside a command, as in parsing, is not lost either."""
    with _handlers():
        try:
            yield
        finally:
            _raise_if_pressed(this_thread.state)


@contextmanager
def whole_command(give_up: Callable[[type[BaseException]], object]) -> Iterator[None]:
    """For the command line, whose exit status tells of a press. `give_up` is as for `watch_calls`."""
    state = this_thread.state
    with _handlers():
        try:
            state.in_command, state.give_up = True, give_up
            yield
        finally:
            state.in_command, state.give_up = False, None
            try:
                _raise_if_pressed(state)
            finally:
                state.pressed = False  # so that the command can say that it was interrupted


@contextmanager
def _handlers() -> Iterator[None]:
    """Install the signal handlers, if this is the main thread and they are not there yet."""
    state = this_thread.state
    if state.has_handlers or threading.current_thread() is not threading.main_thread():
        yield
        return
    hook = sys.unraisablehook
    try:
        with ExitStack() as stack:
            if signal.getsignal(signal.SIGINT) is signal.default_int_handler:  # else it is the user's
                _install(stack, signal.SIGINT, _on_press)
            if _WAKE_SIGNAL and signal.getsignal(_WAKE_SIGNAL) == signal.SIG_DFL:
                _install(stack, _WAKE_SIGNAL, _on_wake)
                state.takes_signal = True
            # One that a destructor swallows is raised again, so its traceback would only alarm.
            # So would that from the destructor of an object that a press left half built.
            sys.unraisablehook = lambda lost: (
                None if state.was_pressed or lost.exc_type in _RAISED else hook(lost)
            )
            state.has_handlers = True
            yield
    finally:
        sys.unraisablehook, pressed = hook, state.pressed
        state.has_handlers = state.takes_signal = state.pressed = state.was_pressed = False
    if pressed:
        raise KeyboardInterrupt


@contextmanager
def _watched() -> Iterator[None]:
    """Keep a watcher thread for this one during the block."""
    state = this_thread.state
    if state.has_watcher:
        yield
        return
    active = [True]
    with _handlers():
        try:
            state.has_watcher = True
            threading.Thread(target=state.watch, args=(lambda: active,), daemon=True).start()
            yield
        finally:
            active.clear()
            state.has_watcher = False


def _install(stack: ExitStack, number: int, handler: Callable[[int, FrameType | None], None]) -> None:
    stack.callback(signal.signal, number, signal.signal(number, handler) or signal.SIG_DFL)


def _on_press(number: int, frame: FrameType | None) -> None:
    state = this_thread.state
    if not state.pressed:
        state.pressed = state.was_pressed = True
        # Not `threading`, whose locks the interrupted code may hold.
        _thread.start_new_thread(state.watch, (lambda: state.pressed,))
    _on_wake(number, frame)


def _on_wake(number: int, frame: FrameType | None) -> None:
    state = this_thread.state
    if (error := state.due()) and _may_raise(error, frame, state, sys.exception()):
        raise error


def _may_raise(
    error: type[BaseException], frame: FrameType | None, state: _ThreadState, handled: object
) -> bool:
    """False where the exception would cut a clean-up or an import short. The watcher then tries again."""
    if frame is None or frame.f_code.co_filename in (__file__, contextlib.__file__):
        return False
    if state.call is not None:
        return True
    while error is OutOfTime and frame is not None:
        if frame.f_code.co_filename == "<frozen importlib._bootstrap>":
            return False
        frame = frame.f_back
    return not isinstance(handled, error)


def _handled_in(ident: int) -> object:
    handled: Any = sys._current_exceptions().get(ident)
    return handled[1] if isinstance(handled, tuple) else handled  # a triple before Python 3.12


def _raise_if_pressed(state: _ThreadState) -> None:
    if state.pressed and not isinstance(sys.exception(), KeyboardInterrupt):
        raise KeyboardInterrupt


_RAISED = KeyboardInterrupt, OutOfTime, Hung
