"""Worker processes that each run one call at a time, so that a death shows which call was running.

A ProcessPoolExecutor of one process would do the same, but it runs two threads in this process. The next lane would
then be forked while those threads hold locks, which can deadlock it. These lanes are polled, and need no thread.
"""

import traceback
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from multiprocessing import connection
from multiprocessing.reduction import ForkingPickler
from typing import Any, NamedTuple


class LaneDied(Exception):
    """The process ended before it had answered."""


class LaneSettings(NamedTuple):
    """These mean what they mean to a ProcessPoolExecutor."""

    mp_context: Any
    initializer: Callable[..., object] | None
    initargs: tuple[Any, ...]
    max_tasks_per_child: int | None


class Lane:
    """One process, and the pipe to it."""

    def __init__(self, settings: LaneSettings) -> None:
        self.pipe, far_end = settings.mp_context.Pipe()
        arguments = far_end, self.pipe, settings.initializer, settings.initargs
        self.process = settings.mp_context.Process(target=_serve, args=arguments)
        self.calls = 0
        with far_end:
            self.process.start()

    def send(self, call: bytes) -> None:
        self.calls += 1
        with suppress(OSError):  # The process has died, and `receive` will say so.
            self.pipe.send_bytes(call)

    def receive(self) -> bytes | None:
        """The answer, or None if the process has died. Call it once the pipe or the process is ready."""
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
    """Starts a lane whenever none is idle. A future that it returns is completed only by `collect`."""

    def __init__(self, settings: LaneSettings) -> None:
        self.settings = settings
        self.busy: dict[Lane, Future[Any]] = {}
        self._idle: list[Lane] = []

    def submit(self, function: Callable[[Any], Any], argument: Any) -> Future[Any]:
        call = bytes(ForkingPickler.dumps((function, argument)))
        lane = self._free_lane()
        future = self.busy[lane] = Future()
        future.set_running_or_notify_cancel()
        lane.send(call)
        return future

    def collect(self, seconds: float) -> None:
        """Complete the futures of the calls that have ended, after waiting at most so long for one."""
        lanes = {handle: lane for lane in self.busy for handle in (lane.pipe, lane.process.sentinel)}
        for lane in dict.fromkeys(lanes[handle] for handle in connection.wait(list(lanes), seconds)):
            answer, future = lane.receive(), self.busy.pop(lane)
            if answer is None:
                lane.close()
                future.set_exception(LaneDied(f"The process ended with exit code {lane.process.exitcode}."))
                continue
            _complete(future, answer)
            if lane.calls == self.settings.max_tasks_per_child:
                lane.close()
            else:
                self._idle.append(lane)

    def close(self) -> None:
        """A lane that is still busy ends by itself after its call."""
        while self._idle:
            self._idle.pop().close()
        while self.busy:
            self.busy.popitem()[0].close(wait=False)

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
