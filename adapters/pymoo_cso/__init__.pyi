# Written by `python -m tools.stubs` from the registry of variants. Do not edit.
from typing import Any, Literal

from pymoo.core.duplicate import DuplicateElimination
from pymoo.core.repair import Repair

from pymoo_cso.algorithm import CatSwarm
from pymoo_cso.orders import Permutation

__all__ = [
    "ADCSO",
    "AICSO",
    "BCSO",
    "CQCSO",
    "CSO",
    "CSOM",
    "CSOMTL",
    "EPCSO",
    "ICSO",
    "MOBCSO",
    "MOCSO",
    "NCSO",
    "PCSO",
    "VMCSO",
    "AutoCSO",
    "CrazyCSO",
    "LocalCSO",
    "Permutation",
]

class CSO(CatSwarm):
    """The original cat swarm (Chu, Tsai and Pan 2006), in the form of its inventors' program.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 1.0.
        modes: "split" by mr, or "both": every cat seeks and then traces (Santosa and Ningrum 2009, with cdc=1).
            Default: 'split'.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import CSO
    >>> minimize(get_problem("sphere", n_var=3), CSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    inertia: float | tuple[float, float]
    modes: Literal["split", "both"]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.2,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        inertia: float | tuple[float, float] = 1.0,
        modes: Literal["split", "both"] = "split",
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class LocalCSO(CatSwarm):
    """Tracing follows the best of a neighbourhood (Moldovan and others 2020).

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'up'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'random'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        topology: The neighbourhood: "ring", "star" or "nearest". Default: 'ring'.
        neighbours: Kittens of each mother in a star, or how many nearest cats count. Default: 4.
        distance: What is nearest: "euclidean", "manhattan" or "chebyshev". Default: 'euclidean'.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 1.0.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import LocalCSO
    >>> minimize(get_problem("sphere", n_var=3), LocalCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    topology: Literal["ring", "star", "nearest"]
    neighbours: int
    distance: Literal["euclidean", "manhattan", "chebyshev"]
    inertia: float | tuple[float, float]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "up",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "random",
        mr: float = 0.2,
        vmax: float | None = 0.1,
        v0: float | None = None,
        topology: Literal["ring", "star", "nearest"] = "ring",
        neighbours: int = 4,
        distance: Literal["euclidean", "manhattan", "chebyshev"] = "euclidean",
        inertia: float | tuple[float, float] = 1.0,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class ADCSO(CatSwarm):
    """Constants that vary by coordinate, and steps blended across coordinates (Orouskhani and others 2013).

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.02.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        ws: Inertia weight of the last coordinate. Default: 0.6.
        gamma: Forgetting factor: the weight of the nearer neighbouring coordinates. Default: 0.6.
        blend: Coordinates move at once, "simultaneous", or in turn as in the program of its authors, "in_place".
            Default: 'simultaneous'.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import ADCSO
    >>> minimize(get_problem("sphere", n_var=3), ADCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    ws: float
    gamma: float
    blend: Literal["simultaneous", "in_place"]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.02,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        ws: float = 0.6,
        gamma: float = 0.6,
        blend: Literal["simultaneous", "in_place"] = "simultaneous",
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class CSOM(CatSwarm):
    """CSO-M: tracing without velocity (Tsai and others 2021).

    Options:
        pop_size: Number of cats. Default: 20.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'up'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'random'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.8.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import CSOM
    >>> minimize(get_problem("sphere", n_var=3), CSOM(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    def __init__(
        self,
        *,
        pop_size: int = 20,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "up",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "random",
        mr: float = 0.8,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class CSOMTL(CatSwarm):
    """CSO-M/τ/λ: CSO-M with a falling tracing share and a final focus boost (Tsai and others 2021).

    Options:
        pop_size: Number of cats. Default: 20.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'up'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'random'.
        focus: λ: the last share of the budget, when only the best cat seeks. None means srd. Default: None.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import CSOMTL
    >>> minimize(get_problem("sphere", n_var=3), CSOMTL(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    focus: float | None
    def __init__(
        self,
        *,
        pop_size: int = 20,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "up",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "random",
        focus: float | None = None,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class VMCSO(CatSwarm):
    """Vibrational mutation: tracing cats get a kick once in each period.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 1.0.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        period: T: generations between kicks. Default: 50.
        amplitude: The size of the kick, as a multiple of the vibration. Default: 1.0.
        vibration: The kick: the signed "offset" from the leader as a period begins, or the "distance" from it a
            period before. Default: 'offset'.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import VMCSO
    >>> minimize(get_problem("sphere", n_var=3), VMCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    period: int
    amplitude: float
    vibration: Literal["offset", "distance"]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 1.0,
        spc: bool = True,
        c1: float = 2.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.2,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        period: int = 50,
        amplitude: float = 1.0,
        vibration: Literal["offset", "distance"] = "offset",
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class ICSO(CatSwarm):
    """Guided tracing, and a local search around the best point (Kumar and Singh 2018). It does not use c1.

    Options:
        pop_size: Number of cats. Default: 5.
        smp: Seeking memory pool: copies of each seeking cat. Default: 10.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: False.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'best'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.5.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        epsilon: The noise in tracing: "published" on [0, 1], or "centred" on 0. Default: 'published'.
        local_rate: Chance that a generation ends with the local search. Default: 1.0.
        local_rounds: Most rounds of the local search; it stops at the first gain. Default: 10.
        radius: Reach of the local search, as a share of each variable's range. Default: 0.1.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import ICSO
    >>> minimize(get_problem("sphere", n_var=3), ICSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    epsilon: Literal["published", "centred"]
    local_rate: float
    local_rounds: int
    radius: float
    def __init__(
        self,
        *,
        pop_size: int = 5,
        smp: int = 10,
        cdc: float = 0.8,
        spc: bool = False,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "best",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.5,
        vmax: float | None = 0.1,
        v0: float | None = None,
        epsilon: Literal["published", "centred"] = "published",
        local_rate: float = 1.0,
        local_rounds: int = 10,
        radius: float = 0.1,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class PCSO(CatSwarm):
    """Parallel groups that exchange their best cats (Tsai and others 2008).

    With inertia=(0.9, 0.4) it is the form of Hadi and Sabah (2015).

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 1.0.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.05.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        groups: Number of groups. Default: 4.
        ech: Generations between exchanges. Default: 20.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 1.0.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import PCSO
    >>> minimize(get_problem("sphere", n_var=3), PCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    groups: int
    ech: int
    inertia: float | tuple[float, float]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 1.0,
        spc: bool = True,
        c1: float = 2.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.2,
        vmax: float | None = 0.05,
        v0: float | None = None,
        groups: int = 4,
        ech: int = 20,
        inertia: float | tuple[float, float] = 1.0,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class AICSO(CatSwarm):
    """Falling inertia, and steps averaged over two generations (Orouskhani, Mansouri and Teshnehlab 2011).

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 1.0.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: (0.9, 0.4).

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import AICSO
    >>> minimize(get_problem("sphere", n_var=3), AICSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    inertia: float | tuple[float, float]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 1.0,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.2,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        inertia: float | tuple[float, float] = (0.9, 0.4),
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class EPCSO(CatSwarm):
    """PCSO whose tracing mixes two velocities by an orthogonal array (Tsai and others 2012; a reconstruction).

    This is a reconstruction. We know it from a few lines in other papers. Ours: the two velocities, the array that
    mixes them, how their results are summed, and all values.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 1.0.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.2.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        groups: Number of groups. Default: 4.
        ech: Generations between exchanges. Default: 20.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 1.0.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import EPCSO
    >>> minimize(get_problem("sphere", n_var=3), EPCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    groups: int
    ech: int
    inertia: float | tuple[float, float]
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 1.0,
        spc: bool = True,
        c1: float = 2.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.2,
        vmax: float | None = 0.1,
        v0: float | None = None,
        groups: int = 4,
        ech: int = 20,
        inertia: float | tuple[float, float] = 1.0,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class BCSO(CatSwarm):
    """Binary cat swarm; other variables are encoded as bits (Sharafi, Khanesar and Teshnehlab 2013).

    Options:
        pop_size: Number of cats. Default: 20.
        smp: Seeking memory pool: copies of each seeking cat. Default: 3.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.2.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 1.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'up'.
        pmo: Probability that a chosen bit flips in seeking. Default: 0.2.
        mr: Mixture ratio: the share of cats that trace. Default: 0.7.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 0.5.
        vmax: Limit of a bit's velocities. Default: 4.0.
        bits: Bits for each real variable. Default: 16.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import BCSO
    >>> minimize(get_problem("sphere", n_var=3), BCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    pmo: float
    mr: float
    inertia: float | tuple[float, float]
    vmax: float
    bits: int
    def __init__(
        self,
        *,
        pop_size: int = 20,
        smp: int = 3,
        cdc: float = 0.2,
        spc: bool = True,
        c1: float = 1.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "up",
        pmo: float = 0.2,
        mr: float = 0.7,
        inertia: float | tuple[float, float] = 0.5,
        vmax: float = 4.0,
        bits: int = 16,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class MOCSO(CatSwarm):
    """Several objectives, by Pareto dominance and an archive (Pradhan and Panda 2012; a reconstruction).

    Where all variables are binary it moves as BCSO does, with srd as PMO.

    This is a reconstruction. We know it from a few lines in Tsai and others (2021). Ours: the choice of copy and
    leader, the thinning of the archive, the moves on bits, and all values.

    Options:
        pop_size: Number of cats. Default: 20.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.5.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.2.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        archive_size: Most points on the front that is the result for several objectives. Default: 100.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 0.4.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import MOCSO
    >>> minimize(get_problem("sphere", n_var=3), MOCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    archive_size: int
    inertia: float | tuple[float, float]
    def __init__(
        self,
        *,
        pop_size: int = 20,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.5,
        vmax: float | None = 0.2,
        v0: float | None = None,
        archive_size: int = 100,
        inertia: float | tuple[float, float] = 0.4,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class AutoCSO(CatSwarm):
    """Our own hybrid, with nothing to tune: modes that learn as they go share the budget.

    Options:
        pop_size: Size of the initial design and the first population, at least 4. None suits the problem. Default:
            None.
        archive_size: Most points on the front that is the result for several objectives. Default: 100.
        without: Modes to leave out, to see what they earn: seeking, evolving, annealing, branching, stalking,
            sweeping, pouncing, prowling, exploring, refining, resampling, zooming, tracing. Default: ().
        noisy: A point may give another value next time. The result is then the point believed best, with an
            estimate. Default: False.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import AutoCSO
    >>> minimize(get_problem("sphere", n_var=3), AutoCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int | None
    archive_size: int
    without: str | tuple[str, ...]
    noisy: bool
    def __init__(
        self,
        *,
        pop_size: int | None = None,
        archive_size: int = 100,
        without: str | tuple[str, ...] = (),
        noisy: bool = False,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class CQCSO(CatSwarm):
    """Quantum-behaved tracing, and a chaotic search after a stall (Nie, Wang and Nie 2017; a reconstruction).

    With chaos=False it is their QCSO. It has no velocity, so it does not use c1, vmax or v0.

    This is a reconstruction. The abstract names quantum behaviour and a tent map. Ours: that tracing is the quantum
    mode, in the form of Sun and others (2004); when and where the chaotic search looks; and all values.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.8.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        beta: β: the contraction-expansion coefficient as the run begins. Default: 1.0.
        beta_end: β as the run ends. Default: 0.5.
        chaos: Whether a stall starts the chaotic search. Without it this is QCSO. Default: True.
        patience: Generations without a better point that count as a stall. Default: 2.
        peak: Where the tent map has its peak. Default: 0.7.
        radius: Reach of the local search, as a share of each variable's range. Default: 0.1.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import CQCSO
    >>> minimize(get_problem("sphere", n_var=3), CQCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    beta: float
    beta_end: float
    chaos: bool
    patience: int
    peak: float
    radius: float
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.8,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        beta: float = 1.0,
        beta_end: float = 0.5,
        chaos: bool = True,
        patience: int = 2,
        peak: float = 0.7,
        radius: float = 0.1,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class CrazyCSO(CatSwarm):
    """Tracing that may reverse, and gets random kicks (Sarangi and others 2015; a reconstruction).

    This is a reconstruction. Our source says only that it adds "craziness". Ours: the whole velocity of craziness-
    based PSO (Kar and others 2012) as the tracing move, and all values.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.8.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        c_own: Acceleration toward the cat's own best place. Default: 2.05.
        reversal: Chance that a coordinate's old velocity is reversed. Default: 0.05.
        craziness: Chance that a coordinate's velocity gets a kick. Default: 0.3.
        kick: The size of a kick, as a share of each variable's range. Default: 0.0001.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import CrazyCSO
    >>> minimize(get_problem("sphere", n_var=3), CrazyCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    c_own: float
    reversal: float
    craziness: float
    kick: float
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.8,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        c_own: float = 2.05,
        reversal: float = 0.05,
        craziness: float = 0.3,
        kick: float = 0.0001,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class NCSO(CatSwarm):
    """A changing mixture ratio, and Cauchy mutation (as Kumar and Singh 2018 describe it; a reconstruction).

    This is a reconstruction. Our source names the two ingredients and gives no formula. Ours: the linear schedule;
    that the best point is mutated after each generation, and the mutant kept if it is better; and all values.

    Options:
        pop_size: Number of cats. Default: 10.
        smp: Seeking memory pool: copies of each seeking cat. Default: 5.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.8.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 2.05.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'threshold'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'down'.
        srd: Seeking range: the largest change, as a share of the coordinate. Default: 0.2.
        step: A seeking step is "fixed" at ±srd, or a "random" share of that. Default: 'fixed'.
        mr: Mixture ratio: the share of cats that trace. Default: 0.8.
        vmax: Velocity limit, as a share of each variable's range. None means no limit. Default: 0.1.
        v0: Velocities start uniform within this share of each variable's range. None means vmax, or 0 without one.
            Default: None.
        leader: Tracers follow the best point that a cat has "held", the best one "evaluated", or the best "current"
            cat. Default: 'held'.
        mr_end: The mixture ratio as the run ends. It begins at mr. Default: 0.2.
        mutation: Scale of the Cauchy steps, as a share of each variable's range. Default: 0.001.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import NCSO
    >>> minimize(get_problem("sphere", n_var=3), NCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    srd: float
    step: Literal["fixed", "random"]
    mr: float
    vmax: float | None
    v0: float | None
    leader: Literal["held", "evaluated", "current"]
    mr_end: float
    mutation: float
    def __init__(
        self,
        *,
        pop_size: int = 10,
        smp: int = 5,
        cdc: float = 0.8,
        spc: bool = True,
        c1: float = 2.05,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "threshold",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "down",
        srd: float = 0.2,
        step: Literal["fixed", "random"] = "fixed",
        mr: float = 0.8,
        vmax: float | None = 0.1,
        v0: float | None = None,
        leader: Literal["held", "evaluated", "current"] = "held",
        mr_end: float = 0.2,
        mutation: float = 0.001,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

class MOBCSO(CatSwarm):
    """Several objectives on bits; other variables are encoded as bits (Pappula and Ghosh 2015; a reconstruction).

    This is a reconstruction. Our source says only that it is a multi-objective binary cat swarm. Ours: the whole
    coupling, of MOCSO's archive and leaders with BCSO's moves and values.

    Options:
        pop_size: Number of cats. Default: 20.
        smp: Seeking memory pool: copies of each seeking cat. Default: 3.
        cdc: Share of the coordinates that change in a copy (at least one). Default: 0.2.
        spc: Self-position consideration: one copy stays unchanged, unless smp is 1. Default: True.
        c1: Acceleration toward the leader. Default: 1.0.
        selection: How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or
            "uniform". Default: 'roulette'.
        seeking: "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
            Default: 'published'.
        rounding: The number of tracers is rounded "up", or "down" but not to none. Default: 'up'.
        pmo: Probability that a chosen bit flips in seeking. Default: 0.2.
        mr: Mixture ratio: the share of cats that trace. Default: 0.7.
        inertia: Weight of the old velocity, or a (first, last) pair to move between. Default: 0.5.
        vmax: Limit of a bit's velocities. Default: 4.0.
        bits: Bits for each real variable. Default: 16.
        archive_size: Most points on the front that is the result for several objectives. Default: 100.

    Args:
        sampling: Where the swarm starts: a Sampling operator, an array of points, or a Population, whose
            evaluated individuals are not evaluated again. Random points fill up the rest.
        repair: Applied to every point before it is evaluated.
        eliminate_duplicates: Whether a point that the repair turns into a known design gets that design's result
            without an evaluation. A DuplicateElimination also says which other designs count as the same.
        init_bounds: A range to start in, which a variable without bounds needs: one (low, high) pair for all,
            a pair for each variable, or a dict of pairs for a problem with `vars`.
        permutation: Whether `X` is an order of 0 to n_var - 1. By default it is if `sampling` makes orders.
        workers: The least number of points in a batch. Set it to the number of workers of a parallel runner.
        evals_per_gen: The least number of evaluations in a generation, for terminations, callbacks, display
            and history. By default 100 for AutoCSO, and one batch for the others.
        **kwargs: What pymoo's Algorithm takes: termination, callback, output, seed and so on.

    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_cso import MOBCSO
    >>> minimize(get_problem("sphere", n_var=3), MOBCSO(), ("n_eval", 100), seed=1).X.shape
    (3,)
    """

    pop_size: int
    smp: int
    cdc: float
    spc: bool
    c1: float
    selection: Literal["threshold", "roulette", "best", "uniform"]
    seeking: Literal["published", "adaptive"]
    rounding: Literal["down", "up"]
    pmo: float
    mr: float
    inertia: float | tuple[float, float]
    vmax: float
    bits: int
    archive_size: int
    def __init__(
        self,
        *,
        pop_size: int = 20,
        smp: int = 3,
        cdc: float = 0.2,
        spc: bool = True,
        c1: float = 1.0,
        selection: Literal["threshold", "roulette", "best", "uniform"] = "roulette",
        seeking: Literal["published", "adaptive"] = "published",
        rounding: Literal["down", "up"] = "up",
        pmo: float = 0.2,
        mr: float = 0.7,
        inertia: float | tuple[float, float] = 0.5,
        vmax: float = 4.0,
        bits: int = 16,
        archive_size: int = 100,
        sampling: Any = None,
        repair: Repair | None = None,
        eliminate_duplicates: bool | DuplicateElimination | None = True,
        init_bounds: Any = None,
        permutation: bool | None = None,
        workers: int = 1,
        evals_per_gen: int | None = None,
        **kwargs: Any,
    ) -> None: ...

# The variants that users and their packages register.
def __getattr__(name: str) -> type[CatSwarm]: ...
