"""Functions for worker processes. A spawned worker imports this module, so it imports little itself."""

import os
import signal
import subprocess
import time
from pathlib import Path

SIMULATOR = "echo >> begun; exec sleep 100"


def log(name, text=""):
    with open(name, "a") as file:
        file.write(f"{text}\n")


def start_together(barrier):
    barrier.wait()


def until_released(x):
    log("begun", os.getpid())
    while not Path("released").exists():
        time.sleep(0.005)
    return 1


def raising(x):
    subprocess.run(SIMULATOR, shell=True, check=True)


def penalising(x):
    return 1e9 if subprocess.run(SIMULATOR, shell=True).returncode else 1


def dying(x, folder, fatal):
    """Kills its process at the first point with n = 3, or at every one with n = `fatal`."""
    if x["n"] == fatal or (x["n"] == 3 and not (folder / "died").exists()):
        (folder / "died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if x["n"] == 7:
        raise ZeroDivisionError
    return abs(x["n"] - 3)


def fatal(x):
    os._exit(1)


class Unloadable:
    """Stands for a function that a worker cannot import."""

    def __call__(self, x):
        return 0

    def __reduce__(self):
        return getattr, (int, "defined_in_a_notebook")


def unreadable(x):
    raise ValueError(Unloadable())
