"""Worker processes that each run one call at a time, so that a death shows which call was running.

A ProcessPoolExecutor of one process would do the same, but it runs two threads in this process. The next lane would
then be forked while those threads hold locks, which can deadlock it. These lanes are polled, and need no thread.
Nor can loky's executor stand in for a user's pool: its processes see neither a forked parent's data nor the globals
that an initializer has set in a script. `cso compare` needs neither, and lets loky start its lanes.
"""

import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import connection
from multiprocessing.reduction import ForkingPickler
from typing import Any, NamedTuple

# A lane's answer is noticed at once. Its death is noticed this soon, if a child of its own keeps its pipe open.
POLL_SECONDS = 0.05
# Before Python 3.13, Windows waits on at most 63 handles. Any further lanes are only polled.
_MOST_HANDLES = 63


class LaneDied(Exception):
    """The process ended before it had answered."""


class LaneSettings(NamedTuple):
    """`new_process` is a context's `Process`. The others mean what they mean to a ProcessPoolExecutor."""

    new_process: Callable[..., Any]
    initializer: Callable[..., object] | None = None
    initargs: tuple[Any, ...] = ()
    max_tasks_per_child: int | None = None


class Lane:
    """One process, and the pipe to it."""

    def __init__(self, settings: LaneSettings) -> None:
        self.pipe, far_end = connection.Pipe()
        arguments = far_end, self.pipe, settings.initializer, settings.initargs
        self.process = settings.new_process(target=_serve, args=arguments)
        self.calls = 0
        with far_end:
            self.process.start()

    def send(self, call: bytes) -> None:
        self.calls += 1
        with suppress(OSError):  # The process has died, and `receive` will say so.
            self.pipe.send_bytes(call)

    def has_ended(self) -> bool:
        """Whether its call has ended, with an answer or with the death of the process."""
        with suppress(OSError):
            return bool(self.pipe.poll() or not self.process.is_alive())
        return True

    def receive(self) -> bytes | None:
        """The answer, or None if the process has died. Call it once the call has ended."""
        with suppress(EOFError, OSError):
            if self.pipe.poll():
                return bytes(self.pipe.recv_bytes())
        return None

    def close(self, wait: bool = True) -> None:
        # Closing the pipe is not enough, because the lanes that were forked later hold a copy of this end.
        self.send(b"")
        self.pipe.close()
        if wait:
            self.process.join()


class Lanes:
    """Starts a lane whenever none is idle. A future that it returns is completed only by `collect` or `wait_for`."""

    def __init__(self, settings: LaneSettings) -> None:
        self.settings = settings
        self.busy: dict[Future[Any], Lane] = {}
        self._idle: list[Lane] = []

    @property
    def processes(self) -> list[Any]:
        return [lane.process for lane in (*self.busy.values(), *self._idle)]

    def submit(self, function: Callable[[Any], Any], argument: Any) -> Future[Any]:
        """The call goes to the lane that was freed last."""
        call = bytes(ForkingPickler.dumps((function, argument)))
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        self.busy[future] = self._free_lane()
        self.busy[future].send(call)
        return future

    def collect(self, seconds: float = POLL_SECONDS, among: list[Future[Any]] | None = None) -> None:
        """Complete the futures of the calls that have ended, after waiting at most so long for one."""
        lanes = {future: self.busy[future] for future in among or self.busy}
        connection.wait([lane.pipe for lane in lanes.values()][:_MOST_HANDLES], seconds)
        for future, lane in lanes.items():
            if not lane.has_ended():
                continue
            answer = self.busy.pop(future).receive()
            if answer is None or lane.calls == self.settings.max_tasks_per_child:
                lane.close()
            else:
                self._idle.append(lane)
            if answer is None:
                future.set_exception(LaneDied(f"The process ended with exit code {lane.process.exitcode}."))
            else:
                _complete(future, answer)

    def wait_for(self, future: Future[Any]) -> None:
        while future in self.busy:
            self.collect(among=[future])

    def close(self) -> None:
        """A lane that is still busy ends by itself after its call."""
        while self._idle:
            self._idle.pop().close()
        while self.busy:
            self.busy.popitem()[1].close(wait=False)

    def _free_lane(self) -> Lane:
        while self._idle:
            lane = self._idle.pop()
            if lane.process.is_alive():
                return lane
            lane.close()
        return Lane(self.settings)


def _complete(future: Future[Any], answer: bytes) -> None:
    try:
        result, error = ForkingPickler.loads(answer)
    except Exception as unreadable:
        result, error = None, unreadable
    if error is None:
        future.set_result(result)
    else:
        future.set_exception(error)


def _serve(pipe: Any, callers_end: Any, initializer: Callable[..., object] | None, initargs: tuple[Any, ...]) -> None:
    """Runs in the lane's process, until it is sent an empty call or its caller is gone."""
    callers_end.close()
    if initializer is not None:
        initializer(*initargs)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while call := pipe.recv_bytes():
            pipe.send_bytes(_answer(call))


def _answer(call: bytes) -> bytes:
    """The pickled pair of the result and the error."""
    try:
        function, argument = ForkingPickler.loads(call)
        return bytes(ForkingPickler.dumps((function(argument), None)))
    except BaseException as error:
        trace = traceback.format_exc()
        error.add_note(f"In the worker:\n{trace}")  # Pickling drops the traceback itself.
        try:
            return bytes(ForkingPickler.dumps((None, error)))
        except Exception:
            message = f"A worker raised an error that cannot be pickled:\n{trace}"
            return bytes(ForkingPickler.dumps((None, RuntimeError(message))))
