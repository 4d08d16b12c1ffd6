"""NCSO, reconstructed from its description in Kumar and Singh (2018)."""

from dataclasses import dataclass
from typing import ClassVar

from cso_plugins.kit import Array, FollowingCats, Led, RefiningCats, Run, Strategy, checks, inherited, linear, option


@dataclass(frozen=True, kw_only=True, repr=False)
class NCSO(Led):
    """A changing mixture ratio, and Cauchy mutation (as Kumar and Singh 2018 describe it; a reconstruction)."""

    reconstruction: ClassVar[str] = (
        "Our source names the two ingredients and gives no formula. Ours: the linear schedule; that the best point is "
        "mutated after each generation, and the mutant kept if it is better; and all values."
    )

    mr: float = inherited(Led, "mr", 0.8)
    mr_end: float = option(0.2, checks.share, "The mixture ratio as the run ends. It begins at mr.")
    mutation: float = option(0.001, checks.positive, "Scale of the Cauchy steps, as a share of each variable's range.")

    def start(self, run: Run, x: Array, scores: Array) -> Strategy:
        return CauchyCats(self, run, x, scores)


class CauchyCats(RefiningCats[NCSO], FollowingCats[NCSO]):
    def split(self) -> tuple[Array, Array]:
        return self.split_by(linear(self.options.mr, self.options.mr_end, self.run.progress))

    def refine(self) -> Array:
        x = self.best_known()[0].repeat(self.options.smp, axis=0)
        return self.copies(x, x + self.options.mutation * self.run.space.scale * self.run.rng.standard_cauchy(x.shape))
