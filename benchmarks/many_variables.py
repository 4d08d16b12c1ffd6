"""AutoCSO beside pymoo's DE and PSO on shifted functions of 1,000 variables: python -m benchmarks.many_variables

It measures memory, which `cso compare` does not.
Each run has a process of its own, so that the peak of resident memory is that run's. It needs a Unix system.
"""

import argparse
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

from cso_plugins.bench.comparison.suites import papers
from cso_plugins.bench.runs.job import solve

FUNCTIONS = ["sphere", "rosenbrock", "rastrigin", "ackley", "griewank", "rotated-rastrigin"]
ALGORITHMS = ["AutoCSO", "DE", "PSO"]
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024


def run(case: tuple[str, str], dim: int, budget: int, seed: int) -> dict[str, Any]:
    name, algorithm = case
    started = time.process_time()
    objective = solve(papers.make(name, name, dim, seed, None), algorithm, budget=budget, seed=seed)
    seconds = time.process_time() - started - objective.seconds
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _MAXRSS_UNIT / 1e6
    return {"function": name, "algorithm": algorithm, "error": objective.best, "own seconds": seconds, "MB": megabytes}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dim", type=int, default=1000)
    parser.add_argument("--budget", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("-a", "--algorithms", nargs="+", default=ALGORITHMS)
    args = parser.parse_args()
    cases = [(name, algorithm) for name in FUNCTIONS for algorithm in args.algorithms]
    with ProcessPoolExecutor(max_tasks_per_child=1) as pool:
        runs = pd.DataFrame(pool.map(partial(run, dim=args.dim, budget=args.budget, seed=args.seed), cases))
    print(runs.set_index(["function", "algorithm"]).unstack(sort=False).to_string(float_format="{:.3g}".format))


if __name__ == "__main__":
    main()
