# Written by `python -m tools.stubs` from the registry of variants. Do not edit.
"""The options of all variants, for `**options: Unpack[Options]`."""

from typing import Literal, TypedDict


class Options(TypedDict, total=False):
    """Each variant takes some of these, and has its own defaults."""

    pop_size: int | None
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    Number of cats.

    AutoCSO: Size of the initial design and the first population, at least 4. None suits the problem.
    """
    smp: int
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    Seeking memory pool: copies of each seeking cat.
    """
    cdc: float
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    Share of the coordinates that change in a copy (at least one).
    """
    spc: bool
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    Self-position consideration: one copy stays unchanged, unless smp is 1.
    """
    c1: float
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    Acceleration toward the leader.
    """
    selection: Literal["threshold", "roulette", "best", "uniform"]
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    How a copy is picked: the first to pass a random "threshold", by "roulette", the "best", or "uniform".
    """
    seeking: Literal["published", "adaptive"]
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    "published", or "adaptive": steps that follow the run's success, with no pull toward the origin.
    """
    rounding: Literal["down", "up"]
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO:
    The number of tracers is rounded "up", or "down" but not to none.
    """
    srd: float
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, MOCSO, CQCSO, CrazyCSO, NCSO: Seeking
    range: the largest change, as a share of the coordinate.
    """
    step: Literal["fixed", "random"]
    """CSO, LocalCSO, ADCSO, CSOM, CSOMTL, VMCSO, ICSO, PCSO, AICSO, EPCSO, MOCSO, CQCSO, CrazyCSO, NCSO: A seeking
    step is "fixed" at ±srd, or a "random" share of that.
    """
    mr: float
    """CSO, LocalCSO, ADCSO, CSOM, VMCSO, ICSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, CQCSO, CrazyCSO, NCSO, MOBCSO: Mixture
    ratio: the share of cats that trace.
    """
    vmax: float | None
    """CSO, LocalCSO, ADCSO, VMCSO, ICSO, PCSO, AICSO, EPCSO, MOCSO, CQCSO, CrazyCSO, NCSO: Velocity limit, as a share
    of each variable's range. None means no limit.

    BCSO, MOBCSO: Limit of a bit's velocities.
    """
    v0: float | None
    """CSO, LocalCSO, ADCSO, VMCSO, ICSO, PCSO, AICSO, EPCSO, MOCSO, CQCSO, CrazyCSO, NCSO: Velocities start uniform
    within this share of each variable's range. None means vmax, or 0 without one.
    """
    leader: Literal["held", "evaluated", "current"]
    """CSO, ADCSO, VMCSO, AICSO, CQCSO, CrazyCSO, NCSO: Tracers follow the best point that a cat has "held", the best
    one "evaluated", or the best "current" cat.
    """
    inertia: float | tuple[float, float]
    """CSO, LocalCSO, PCSO, AICSO, EPCSO, BCSO, MOCSO, MOBCSO: Weight of the old velocity, or a (first, last) pair to
    move between.
    """
    modes: Literal["split", "both"]
    """CSO: "split" by mr, or "both": every cat seeks and then traces (Santosa and Ningrum 2009, with cdc=1)."""
    topology: Literal["ring", "star", "nearest"]
    """LocalCSO: The neighbourhood: "ring", "star" or "nearest"."""
    neighbours: int
    """LocalCSO: Kittens of each mother in a star, or how many nearest cats count."""
    distance: Literal["euclidean", "manhattan", "chebyshev"]
    """LocalCSO: What is nearest: "euclidean", "manhattan" or "chebyshev"."""
    ws: float
    """ADCSO: Inertia weight of the last coordinate."""
    gamma: float
    """ADCSO: Forgetting factor: the weight of the nearer neighbouring coordinates."""
    blend: Literal["simultaneous", "in_place"]
    """ADCSO: Coordinates move at once, "simultaneous", or in turn as in the program of its authors, "in_place"."""
    focus: float | None
    """CSOMTL: λ: the last share of the budget, when only the best cat seeks. None means srd."""
    period: int
    """VMCSO: T: generations between kicks."""
    amplitude: float
    """VMCSO: The size of the kick, as a multiple of the vibration."""
    vibration: Literal["offset", "distance"]
    """VMCSO: The kick: the signed "offset" from the leader as a period begins, or the "distance" from it a period
    before.
    """
    epsilon: Literal["published", "centred"]
    """ICSO: The noise in tracing: "published" on [0, 1], or "centred" on 0."""
    local_rate: float
    """ICSO: Chance that a generation ends with the local search."""
    local_rounds: int
    """ICSO: Most rounds of the local search; it stops at the first gain."""
    radius: float
    """ICSO, CQCSO: Reach of the local search, as a share of each variable's range."""
    groups: int
    """PCSO, EPCSO: Number of groups."""
    ech: int
    """PCSO, EPCSO: Generations between exchanges."""
    pmo: float
    """BCSO, MOBCSO: Probability that a chosen bit flips in seeking."""
    bits: int
    """BCSO, MOBCSO: Bits for each real variable."""
    archive_size: int
    """MOCSO, AutoCSO, MOBCSO: Most points on the front that is the result for several objectives."""
    without: str | tuple[str, ...]
    """AutoCSO: Modes to leave out, to see what they earn: seeking, evolving, annealing, branching, stalking, sweeping,
    pouncing, prowling, exploring, refining, resampling, zooming, tracing.
    """
    noisy: bool
    """AutoCSO: A point may give another value next time. The result is then the point believed best, with an estimate.
    """
    beta: float
    """CQCSO: β: the contraction-expansion coefficient as the run begins."""
    beta_end: float
    """CQCSO: β as the run ends."""
    chaos: bool
    """CQCSO: Whether a stall starts the chaotic search. Without it this is QCSO."""
    patience: int
    """CQCSO: Generations without a better point that count as a stall."""
    peak: float
    """CQCSO: Where the tent map has its peak."""
    c_own: float
    """CrazyCSO: Acceleration toward the cat's own best place."""
    reversal: float
    """CrazyCSO: Chance that a coordinate's old velocity is reversed."""
    craziness: float
    """CrazyCSO: Chance that a coordinate's velocity gets a kick."""
    kick: float
    """CrazyCSO: The size of a kick, as a share of each variable's range."""
    mr_end: float
    """NCSO: The mixture ratio as the run ends. It begins at mr."""
    mutation: float
    """NCSO: Scale of the Cauchy steps, as a share of each variable's range."""
