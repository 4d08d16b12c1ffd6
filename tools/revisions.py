"""Write down what each variant's revision does, so that a test notices a change: `python -m tools.revisions`.

A snapshot is resumed by any code with its revision number. So whatever changes a seeded run, or the attributes that a
snapshot holds, must raise `Variant.revision`, and this tool refuses to record a change without that.

Another BLAS or processor rounds differently, and a run soon magnifies it. The whole run is therefore compared only on
the same arithmetic. Elsewhere the test compares the part on which several kinds of arithmetic agreed here.
"""

import argparse
import hashlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np
import scipy
import scipy.linalg

from cso_plugins import VARIANTS, Categorical, Integer, Permutation, Real, Swarm
from cso_plugins.engine.arrays import Array

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests/data/revisions.json"
LAST_RELEASED = 4  # Users hold files of this revision and earlier ones. Raise it with each release.
STRIDE = 10  # every tenth point is written down: a change to one point soon changes the rest
_AGREEMENT = 1e-9
_OTHER_KERNELS = ("Prescott", "Sandybridge")
_MIXED = [Real(0.1, 9, log=True), Integer(-9, 9), Categorical(3), (-4, 5)]

# The words of a name after the variant's say what the objective is like.
CASES: dict[str, dict[str, Any]] = {
    **{name: {} for name in VARIANTS},
    **{f"{name} mixed constrained": {"bounds": _MIXED, "budget": 100} for name in VARIANTS},
    **{f"{name} front": {"budget": 100} for name, variant in VARIANTS.items() if variant.multi_objective},
    "AutoCSO rugged": {"budget": 1500},
    "AutoCSO constrained failing": {"workers": 4},
    "AutoCSO noisy": {"noisy": True},
    "AutoCSO order": {"bounds": [Permutation(8)]},
}


def run(name: str) -> tuple[Array, list[str]]:
    """The points of a seeded run, and the attributes that its snapshots held."""
    variant, *traits = name.split()
    arguments: dict[str, Any] = {"bounds": [(-4, 5)] * 3, "budget": 300, "seed": 1, **CASES[name]}
    swarm, noise = Swarm(variant=variant, **arguments), np.random.default_rng(0)
    batches, attributes, next_look = [], set(), 1
    while not swarm.done:
        batch = swarm.ask()
        x = batch.x
        values = np.square((x - 1.3).cumsum(axis=1)).sum(axis=1)
        if "rugged" in traits:
            values += 9 * abs(x % 1 - 0.5).sum(axis=1)
        if "noisy" in traits:
            values += noise.random(len(x))
        if "failing" in traits:
            values[noise.random(len(x)) < 0.1] = np.nan
        if "front" in traits:
            values = np.column_stack([values, np.square(x + 2).sum(axis=1)])
        swarm.tell(batch.ids, values, x[:, 0] - 1 if "constrained" in traits else None)
        batches.append(x)
        if swarm.nfev >= next_look:
            attributes |= _attributes(swarm.__getstate__()["data"]["snapshot"])
            next_look = 4 * swarm.nfev
    return np.vstack(batches), sorted(attributes)


def marks(points: Array) -> list[float]:
    """One number for each `STRIDE` points."""
    return (points[STRIDE - 1 :: STRIDE] * np.arange(1, points.shape[1] + 1)).sum(axis=1).tolist()


def digest(*parts: Any) -> str:
    data = b"".join(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode() for part in parts)
    return hashlib.sha256(data).hexdigest()[:16]


def arithmetic() -> str:
    """The same for machines that round alike."""
    parts: list[Any] = [np.__version__, scipy.__version__]
    for n in (3, 11, 40):
        a = np.random.default_rng(0).random((n, n))
        square = a @ a.T + np.eye(n)
        parts += [square, a @ a[0], *np.linalg.eigh(square), scipy.linalg.cho_solve(scipy.linalg.cho_factor(square), a)]
        parts += [np.exp(a), np.log(a), np.sin(a), a**a, a.round(1).argsort()]
    return digest(*parts)


def _attributes(data: Any) -> set[str]:
    if isinstance(data, list):
        return set().union(*map(_attributes, data))
    if not isinstance(data, dict) or "verbatim" in data:
        return set()
    name, body = data.get("object", (None, {"dict": []}))
    return {f"{name}.{key}" for key, _ in body["dict"]} | _attributes(list(data.values()))


def _marks_elsewhere(kernel: str) -> dict[str, list[float]]:
    """The runs with other kernels of OpenBLAS, and without NumPy's optional vector instructions."""
    optional = " ".join(np.show_config(mode="dicts")["SIMD Extensions"].get("found", []))
    code = "from tools.revisions import *; print(json.dumps({name: marks(run(name)[0]) for name in CASES}))"
    environment = os.environ | {"OPENBLAS_CORETYPE": kernel, "NPY_DISABLE_CPU_FEATURES": optional}
    return json.loads(subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, env=environment))


def _stable_part(own: list[float], others: list[list[float]]) -> list[float]:
    """The marks on which all runs agree, halved if they diverge, since other arithmetic may diverge sooner."""
    for index, mark in enumerate(own):
        if not all(index < len(other) and abs(other[index] - mark) <= _AGREEMENT for other in others):
            return own[: (index + 1) // 2]
    return own


def has_changed(was: dict[str, Any], points: Array, attributes: list[str], same_arithmetic: bool) -> bool:
    if same_arithmetic:
        return (digest(points), digest(attributes)) != (was["points"], was["attributes"])
    now = marks(points)[: len(was["stable"])]
    return len(now) < len(was["stable"]) or not np.allclose(now, was["stable"], rtol=0, atol=1000 * _AGREEMENT)


def check(runs: dict[str, tuple[Array, list[str]]], unreleased: bool) -> None:
    """Refuse a changed run unless its revision has risen, or is `unreleased` in fact."""
    old = json.loads(REFERENCE.read_text("utf-8"))
    for name in sorted(runs.keys() & old["runs"].keys()):
        was, revision = old["runs"][name], _revision(name)
        allowed = revision > was["revision"] or (unreleased and revision > LAST_RELEASED)
        if not allowed and has_changed(was, *runs[name], old["arithmetic"] == arithmetic()):
            raise SystemExit(f"The run {name!r} has changed. Raise its variant's revision above {was['revision']}.")


def _revision(name: str) -> int:
    return VARIANTS[name.split()[0]].revision


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument(
        "--unreleased",
        action="store_true",
        help=f"accept changes to a revision above {LAST_RELEASED}, of which no user holds files yet",
    )
    unreleased = parser.parse_args().unreleased
    runs = {name: run(name) for name in CASES}
    check(runs, unreleased)
    elsewhere = [_marks_elsewhere(kernel) for kernel in _OTHER_KERNELS]
    lines = []
    for name, (points, attributes) in runs.items():
        stable = [round(mark, 9) for mark in _stable_part(marks(points), [other[name] for other in elsewhere])]
        entry = {"revision": _revision(name), "points": digest(points), "attributes": digest(attributes)}
        lines.append(f"{json.dumps(name)}: {json.dumps(entry | {'stable': stable})}")
    body = ",\n".join(lines)
    REFERENCE.write_text(f'{{"arithmetic": "{arithmetic()}", "runs": {{\n{body}\n}}}}\n', encoding="utf-8")


if __name__ == "__main__":
    main()
