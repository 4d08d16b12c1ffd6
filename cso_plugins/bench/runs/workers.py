"""Where tasks run: in this process, in local worker processes, or on a Dask cluster."""

import signal
import time
import warnings
from collections import deque
from collections.abc import Generator, Sequence
from concurrent.futures import Future
from functools import partial

import cloudpickle
from joblib.externals.loky.backend import get_context
from joblib.externals.loky.backend.utils import kill_process_tree

from cso_plugins.bench.runs.task import Record, Task
from cso_plugins.bench.runs.users_files import users_files_by_value
from cso_plugins.engine.checks import require
from cso_plugins.running.evaluating.lanes import LaneDied, Lanes, LaneSettings
from cso_plugins.variants.registry import PluginWarning

Records = Generator[Record, None, None]
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CONNECT_SECONDS = 10


def in_this_process(tasks: Sequence[Task]) -> Records:
    return (task.run() for task in tasks)


def in_processes(tasks: Sequence[Task], count: int, timeout: float | None) -> Records:
    """Each run has a process to itself, so that one that dies or hangs takes no other run with it."""
    # Unlike multiprocessing, loky does not run the user's script again, and can set a new process's environment.
    lanes = Lanes(LaneSettings(partial(get_context("loky").Process, env=_ONE_THREAD), _prepare_worker))
    waiting = deque(tasks)
    running: dict[Future[Record], tuple[Task, float]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < count:
                packed = _pack(waiting[0])
                if timeout is not None:
                    lanes.wait_for(lanes.submit(_prepare_packed, packed))
                running[lanes.submit(_run_packed, packed)] = waiting.popleft(), time.monotonic()
            lanes.collect()
            for future, (task, started) in list(running.items()):
                if future.done():
                    del running[future]
                    died = isinstance(future.exception(), LaneDied)
                    yield task.failure("its process died") if died else future.result()
                elif timeout is not None and time.monotonic() - started > timeout:
                    del running[future]
                    kill_process_tree(lanes.busy[future].process)
                    yield task.failure(f"stopped at the timeout of {timeout:g} seconds")
    finally:
        for process in lanes.processes:  # A host's threads may keep even an idle one from ending.
            kill_process_tree(process)
        lanes.close()


def on_dask(tasks: Sequence[Task], address: str) -> Records:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError as error:
        raise ConnectionError(f"no Dask scheduler answers at {address}; check the address and start one") from error
    with client:
        with users_files_by_value():
            futures = {client.submit(_run_packed, _pack(task), pure=False): task for task in tasks}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future].failure("its process died")
            except ImportError as error:
                raise ImportError(f"the Dask workers need the packages that are installed here: {error}") from error


def _prepare_worker() -> None:
    # The parent has already reported each broken plugin.
    warnings.simplefilter("ignore", PluginWarning)
    # Ctrl-C reaches the whole process group, and the parent ends its workers itself.
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _pack(task: Task) -> bytes:
    try:
        return cloudpickle.dumps(task)
    except Exception as error:
        name = " on ".join(map(str, list(task.identity.values())[:2]))
        raise ValueError(
            f"{name} cannot be sent to a worker ({error}); "
            "open files, locks and connections inside the function, or call `compare` without `jobs`"
        ) from error


def _prepare_packed(packed: bytes) -> None:
    cloudpickle.loads(packed).prepare()


def _run_packed(packed: bytes) -> Record:
    return cloudpickle.loads(packed).run()
