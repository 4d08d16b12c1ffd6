"""Other ways to read a paper: changes to a trial, which show whether a reason for a difference holds."""

import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any, cast

import numpy as np

from cso_plugins.bench.problem import Problem
from cso_plugins.bench.reproduce.generations import Cats
from cso_plugins.bench.reproduce.plan import Change, Outcome, Reading, Reason, Row, Subject, Trial
from cso_plugins.bench.runs.entrant import Entrant
from cso_plugins.engine.arrays import Array, Rng
from cso_plugins.engine.space import Space
from cso_plugins.variants import cats
from cso_plugins.variants.moves import seeking

Formula = Callable[[Array], Array]


@dataclass(frozen=True)
class OneDrawCats(Cats):
    """One random number serves all of a cat's coordinates, in its start, its first velocity and its tracing.

    A program does this where it calls MATLAB's `rand` without a size. The cats then start on the diagonal of the box.
    """

    def first_cats(self, space: Space, n: int, rng: Rng) -> Array:
        return space.init_low + (space.init_high - space.init_low) * rng.random((n, 1))

    def after_start(self, swarm: cats.Cats[Any]) -> None:
        velocities = cast(cats.ClassicCats[Any], swarm).v
        velocities[:] = velocities[:, :1]
        swarm.draw_per_coordinate = lambda cats: swarm.draw(cats)[:, None]  # type: ignore[method-assign]


@dataclass(frozen=True)
class DiagonalCats(OneDrawCats):
    """One sign also serves all the coordinates of a seeking copy, so the cats never leave the diagonal."""

    def after_start(self, swarm: cats.Cats[Any]) -> None:
        super().after_start(swarm)

        def seek(x: Array) -> Array:
            return seeking.scale(x, swarm.srd, np.copysign(1.0, swarm.draw(x) - 0.5)[:, None])

        swarm.seek = seek  # type: ignore[method-assign]


@dataclass(frozen=True)
class ForgetfulGroups(Cats):
    """Groups that follow their best cat of this generation, and not the best place that they have held."""

    def before_round(self, swarm: cats.Cats[Any]) -> None:
        groups = cast(cats.RememberingCats[Any], swarm)
        groups.best_x, groups.best_scores = groups.x.copy(), groups.scores.copy()


def one_draw(trial: Trial) -> Trial:
    return replace(trial, algorithm=OneDrawCats(**vars(trial.algorithm)))


def one_draw_in_seeking_too(trial: Trial) -> Trial:
    return replace(trial, algorithm=DiagonalCats(**vars(trial.algorithm)))


def current_leader(trial: Trial) -> Trial:
    if trial.algorithm.name == "PCSO":  # PCSO has no option `leader`.
        return replace(trial, algorithm=ForgetfulGroups(**vars(trial.algorithm)))
    return with_options(leader="current")(trial)


def with_options(**options: Any) -> Change:
    return lambda trial: replace(
        trial, algorithm=replace(trial.algorithm, options={**trial.algorithm.options, **options})
    )


def run_by(algorithm: Cats | Entrant) -> Change:
    return lambda trial: replace(trial, algorithm=algorithm)


def run_on(subject: Subject) -> Change:
    return lambda trial: replace(trial, subject=subject)


def shortened(share: float) -> Change:
    return lambda trial: replace(trial, length=max(1, round(share * trial.length)))


def repeated(times: int) -> Change:
    return lambda trial: replace(trial, runs=times * trial.runs)


def with_formula(name: str, formula: Formula) -> Change:
    """Another function in the same box. It takes an (n, d) array, and has no moved form."""

    def change(trial: Trial) -> Trial:
        def build(shift: int | None) -> Problem:
            return replace(trial.subject.build(None), function=formula)

        return replace(trial, subject=Subject(f"{trial.subject.key} {name}", build))

    return change


def explanations(paper: str, **named: Change | Callable[[Row, Outcome], bool]) -> dict[str, Any]:
    """A reproduction's `summary`, `setting`, `notes` and `reasons`, from the paper's TOML file in papers/.

    A reason there has the fields of `Reason`, and a reading those of `Reading` and perhaps `options`, which are set
    after its `changes`. `named` holds the functions that the file names under `changes` and `holds`.
    """
    functions: Mapping[str, Any] = named

    def reading(name: str, changes: Any = (), options: Any = None, only: Any = (), moved: bool = False) -> Reading:
        steps = [functions[change] for change in changes]
        return Reading(name, [*steps, with_options(**options)] if options else steps, tuple(only), moved)

    def reason(readings: Any = (), holds: str = "", **fields: Any) -> Reason:
        fields |= {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
        test = functions[holds] if holds else None
        return Reason(**fields, readings=tuple(reading(**each) for each in readings), holds=test)

    found = tomllib.loads(files(__package__).joinpath("papers", f"{paper}.toml").read_text(encoding="utf-8"))
    return found | {
        "notes": tuple(found["notes"]),
        "reasons": tuple(reason(**each) for each in found.get("reasons", ())),
    }
