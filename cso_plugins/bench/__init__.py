"""Fair comparisons of the variants with each host's own algorithms, and the `cso` command."""

import importlib
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from cso_plugins.engine.checks import require

if TYPE_CHECKING:
    from cso_plugins.bench.comparison.comparison import compare
    from cso_plugins.bench.report.ranks import summarize
    from cso_plugins.bench.report.stored import load_runs, write_report

__all__ = ["compare", "load_runs", "summarize", "write_report"]

_HOMES = {
    "compare": "comparison.comparison",
    "summarize": "report.ranks",
    "load_runs": "report.stored",
    "write_report": "report.stored",
}
_EXTRA = ("pandas", "scipy", "matplotlib", "ioh", "jinja2", "joblib", "cloudpickle", "moocore", "threadpoolctl", "tqdm")


def require_bench() -> None:
    """Check that the `bench` extra is installed."""
    for module in _EXTRA:
        if find_spec(module) is None:
            require(module, "bench")


def __getattr__(name: str) -> Any:
    """Loaded on first use, so that `cso list` works without the bench extra."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    require_bench()
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
