"""Pappula and Ghosh (2015), reconstructed from their title."""

from dataclasses import dataclass
from typing import ClassVar

from cso_plugins.kit import BCSO, Archived, Array, BitCats, ParetoCats, Run, Strategy


@dataclass(frozen=True, kw_only=True, repr=False)
class MOBCSO(Archived, BCSO):
    """Several objectives on bits; other variables are encoded as bits (Pappula and Ghosh 2015; a reconstruction)."""

    reconstruction: ClassVar[str] = (
        "Our source says only that it is a multi-objective binary cat swarm. Ours: the whole coupling, of MOCSO's "
        "archive and leaders with BCSO's moves and values."
    )

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return ArchivingBitCats(self, run, x, scores)


class ArchivingBitCats(ParetoCats[BCSO], BitCats):
    pass
