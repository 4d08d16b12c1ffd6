"""Ctrl-C and SIGTERM in a run that has a checkpoint.

A terminal or a batch scheduler sends its signal to every process of the job: this one, the workers of a pool, and
any simulator that the objective has started. This process must stop between two writes, the workers should finish
their evaluations, and an evaluation whose simulator was hit must not count.
"""

import inspect
import math
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_DEFAULT_HANDLERS = (signal.SIG_DFL, signal.default_int_handler)
# A shell reports this plus the signal's number as the status of a process that a signal has ended.
_STATUS_OFFSET = 128
# Tools such as `timeout` send SIGTERM twice, to the process and to its group. Within this time it counts once.
_DUPLICATE_SECONDS = 1.0
# A simulator that ends within this time of a signal is taken to have been ended by it.
_DYING_SECONDS = 0.5
# How long a worker waits to learn whether a signal is stopping the run, and how often it looks.
_NOTICE_SECONDS = 2.0
_NOTICE_POLL_SECONDS = 0.01
# How often a worker of a fork server is checked for its end.
_WORKER_POLL_SECONDS = 0.1

# For each signal that this process has taken over: the new handler, and the one that it replaced.
_installed: dict[int, tuple[Any, Any]] = {}
# The processes that `outlive_fork_server` has been given.
_outliving: weakref.WeakSet[Any] = weakref.WeakSet()


class StopSignals:
    """Turns the first signal into an exception that is raised at a safe moment, and raises a second at once.

    Ctrl-C gives KeyboardInterrupt, and SIGTERM gives SystemExit. If the program has a handler of its own, that is
    called instead.

    Attributes:
        notice: A file that is created when a signal comes. It tells workers that the run is stopping. With None, as
            in a run without a checkpoint, signals are left alone.
        stop: The exception, once a signal has come.
        on_signal: Called by the handler, to wake a loop that is waiting.
    """

    def __init__(self, notice: Path | None) -> None:
        self.notice = notice
        self.stop: BaseException | None = None
        self.on_signal: Callable[[], object] = lambda: None
        self._received_at = self._stopped_at = -math.inf
        self._interruptible = False
        self._previous: dict[int, Any] = {}

    @contextmanager
    def handled(self) -> Iterator[None]:
        if self.notice is None or threading.current_thread() is not threading.main_thread():
            yield
            return
        outer = dict(_installed)  # The objective of another run may have called this one.
        system = os.system
        self._remove_notice()
        try:
            _take_over(self._handle, self._previous)
            if os.name == "posix" and inspect.isbuiltin(system):  # A program's own stand-in is left in place.
                os.system = _system
            yield
        finally:
            _give_back()
            _installed.update(outer)
            self._remove_notice()
            if os.system is _system:
                os.system = system
        self.check()

    def check(self) -> None:
        if self.stop is not None:
            raise self.stop

    def interruptibly(self, function: Callable[..., Any], *args: Any) -> Any:
        """Call a function in which a signal is raised at once. If it swallows the exception, it is raised again."""
        self._interruptible = True
        try:
            self.check()
            returned = function(*args)
        finally:
            self._interruptible = False
        self.check()
        return returned

    def may_have_spoilt(self, started: float, failed: bool, ran_process: bool) -> bool:
        """Whether a signal may have spoilt an evaluation that began at the time `started` and has just ended.

        A value is not trusted either if a process of the evaluation ended with the signal. The objective may have
        returned a penalty, or have read the output of an earlier simulation.
        """
        if self._received_at < started:
            return False
        return failed or (ran_process and time.monotonic() < self._received_at + _DYING_SECONDS)

    def _handle(self, number: int, frame: Any) -> None:
        self._received_at = time.monotonic()
        if self.notice is not None:
            with suppress(OSError):
                self.notice.touch()
        if self._previous[number] not in _DEFAULT_HANDLERS:
            self._previous[number](number, frame)
            return
        if _is_duplicate(number, self._stopped_at):
            return
        repeated, self._stopped_at = self.stop is not None, self._received_at
        self.stop = KeyboardInterrupt() if number == signal.SIGINT else SystemExit(_STATUS_OFFSET + number)
        self.on_signal()
        if repeated or self._interruptible:
            raise self.stop

    def _remove_notice(self) -> None:
        if self.notice is not None:
            with suppress(OSError):
                self.notice.unlink()


def _system(command: Any) -> int:
    """Stands in for `os.system` on Unix, which makes its whole process ignore Ctrl-C until the command has ended.

    Only the simulator would then be stopped, and its evaluation would be stored as failed.
    """
    code = subprocess.call(os.fsdecode(command), shell=True, close_fds=False)
    return code << 8 if code >= 0 else -code  # as `wait` encodes an exit code or a signal


class WorkerShield:
    """Lets a worker process outlive the signal that stops its run, so that its evaluation can finish.

    The workers belong to the caller. Any other signal, such as a second Ctrl-C, the pool's own SIGTERM or one that
    comes after the run, has its usual effect, though up to two seconds late.
    """

    def __init__(self, notice: Path) -> None:
        self._notice, self._run = notice, (os.getpid(), time.time_ns())
        self._held_at = -math.inf
        self._previous: dict[int, Any] = {}

    def install(self, then_wait: float = 0.0) -> None:
        """Call it in the worker. `then_wait` keeps this worker busy, so that the next such call goes to another."""
        in_worker = os.getpid() != self._run[0] and threading.current_thread() is threading.main_thread()
        owners = (getattr(handler, "__self__", None) for handler, _ in _installed.values())
        if in_worker and not any(isinstance(owner, WorkerShield) and owner._run == self._run for owner in owners):
            _give_back()
            _take_over(self._handle, self._previous)
        if then_wait:
            time.sleep(then_wait)

    def _handle(self, number: int, frame: Any) -> None:
        if _is_duplicate(number, self._held_at):
            return
        if self._held_at == -math.inf and self._run_is_stopping():
            self._held_at = time.monotonic()
        elif callable(previous := self._previous[number]):
            previous(number, frame)
        else:
            _give_back()
            signal.raise_signal(number)

    def _run_is_stopping(self) -> bool:
        deadline = time.monotonic() + _NOTICE_SECONDS
        while not (found := self._notice.exists()) and time.monotonic() < deadline:
            time.sleep(_NOTICE_POLL_SECONDS)
        return found


def outlive_fork_server(process: Any) -> None:
    """Keep a worker's pool from taking the death of the fork server for the worker's own. This needs Linux.

    The server dies of the job's SIGTERM, and cannot be shielded. A pool learns of a worker's end from a pipe, its
    sentinel, whose other end only the server holds. So that end is held here too, for as long as the worker lives.
    """

    def hold(end: Any) -> None:
        with end:
            while os.path.exists(f"/proc/{process.pid}/exe"):  # A process that has ended has none, even as a zombie.
                time.sleep(_WORKER_POLL_SECONDS)

    if process not in _outliving:
        _outliving.add(process)
        with suppress(OSError, ValueError):
            end = Path(f"/proc/self/fd/{process.sentinel}").open("wb")  # noqa: SIM115
            threading.Thread(target=hold, args=(end,), daemon=True).start()


def _is_duplicate(number: int, first_at: float) -> bool:
    return number == signal.SIGTERM and time.monotonic() < first_at + _DUPLICATE_SECONDS


def _take_over(handler: Callable[[int, Any], None], replaced: dict[int, Any]) -> None:
    """Install a handler for the signals that are not ignored. The old ones go into `replaced` first."""
    for number in _SIGNALS:
        if (old := signal.getsignal(number)) not in (None, signal.SIG_IGN):
            replaced[number], _installed[number] = old, (handler, old)
            signal.signal(number, handler)


def _give_back() -> None:
    """Put the replaced handlers back, unless the program has installed others since."""
    while _installed:
        number, (handler, previous) = _installed.popitem()
        if signal.getsignal(number) == handler:
            signal.signal(number, previous)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_give_back)  # A forked process is no part of the run until it is given a task.
