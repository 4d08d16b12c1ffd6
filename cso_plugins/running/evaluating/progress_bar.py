"""The progress bar."""

import numpy as np

from cso_plugins.engine import checks
from cso_plugins.engine.scoring import total_violation
from cso_plugins.running.jobs import JobTracker


class ProgressBar:
    """Shows the best value among the finished evaluations, without waiting for the end of their round."""

    def __init__(self, jobs: JobTracker) -> None:
        checks.require("tqdm", "progress")
        from tqdm.auto import tqdm

        class UnmonitoredBar(tqdm):
            # A process pool would be forked while tqdm's monitor thread runs. With miniters=1 it has nothing to do.
            monitor_interval = 0

        self._jobs = jobs
        self._bar = UnmonitoredBar(
            total=jobs.swarm.budget, initial=jobs.spent, unit="eval", miniters=1, postfix=self._describe()
        )

    def update(self) -> None:
        bar = self._bar
        if bar.update(self._jobs.spent - bar.n):  # True if it was drawn, which happens at most ten times a second.
            bar.set_postfix_str(self._describe())

    def close(self) -> None:
        self._bar.n = self._jobs.spent
        self._bar.set_postfix_str(self._describe(), refresh=False)
        self._bar.close()

    def _describe(self) -> str:
        best, finished = self._jobs.best, [] if self._jobs.noisy else self._jobs.finished
        if np.ndim(best.fun):
            text, violation = f"{len(best.fun)} on the front", best.violation
        else:
            scores = [(best.violation, best.fun)]
            for _, evaluated in finished:
                if evaluated.values.shape[1] == 1:
                    scores += zip(total_violation(evaluated.violations), evaluated.values[:, 0], strict=True)
            violation, value = min((score for score in scores if np.isfinite(score).all()), default=(0, None))
            text = "no value yet" if value is None else f"best {value:.6g}"
        return f"{text}, violation {violation:.3g}" if violation else text
