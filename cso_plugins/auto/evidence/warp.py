"""Learns the increasing transformation of the values under which the objective looks most like a quadratic, or a sum.

A root mean square, a logarithm or a saturating score ranks points as the underlying error does, but spoils every
quadratic or additive model of it. Modes report *equations*: linear equations in the transformed values T(v) and
their derivatives T'(v), which hold exactly if the transformed objective is a quadratic or a sum.
"""

import logging

from cso_plugins.engine.stateful import Stateful
from cso_plugins.models.warping import Warp, WarpEquation, fit_warp

_log = logging.getLogger("cso_plugins.auto")

# The number of latest equations that are kept, and of anchors.
_MOST_EQUATIONS = 10
# An equation that holds to within this share gives no reason to fit again.
_GOOD_FIT = 0.01
# After fits that found nothing new, up to this many equations go by before the next one.
_MOST_PATIENCE = 30
# An equation is an anchor if the transformation divides its residual by this much.
_DECISIVE = 5.0
# The most that the slope of a plausible warp grows over one spread of the first values.
_STEEPEST = 100.0


class WarpEstimator(Stateful):
    """`current` is the transformation that all modes use.

    It is fitted to the latest equations, and to `anchors`: earlier ones that it fits far better than no
    transformation. Most equations span too narrow a range of values to tell one transformation from another.
    """

    def __init__(self) -> None:
        self.current = Warp()
        self.equations: list[WarpEquation] = []
        self.anchors: list[WarpEquation] = []
        self.patience = self.wait = 0

    def observe(self, equations: list[WarpEquation]) -> None:
        equations = [equation for equation in equations if equation.is_informative]
        self.equations = [*self.equations, *equations][-_MOST_EQUATIONS:]
        self.wait -= len(equations) ** 2  # a survey's several equations deserve a fit sooner
        if self.wait >= 0 or all(self.current.residual(equation) < _GOOD_FIT for equation in equations):
            return
        before = self.current
        self._accept(fit_warp(self.anchors + self.equations, before))
        self._keep_anchors(equations)
        self.wait = self.patience = min(self.patience + 1, _MOST_PATIENCE) if self.current.is_like(before) else 0

    def observe_if_exact(self, equations: list[WarpEquation], tolerance: float) -> None:
        """Take equations that may well be false, but only if some transformation satisfies them all."""
        warp = fit_warp(equations, self.current)
        if all(warp.residual(equation) < tolerance for equation in equations):
            self.anchors = equations
            self._accept(warp)

    def stretch(self, typical: float, base: float, spread: float) -> float:
        """The factor by which the warp magnifies the way up from `base` to a typical value, beside steps at `base`.

        A cusp in the objective can pass for a warp with a pole just below it, or with a very steep exponential. Those
        say nothing about values far above, so their factor is 1.
        """
        warp = self.current
        is_steep = warp.slope_ratio(typical + spread, typical) > _STEEPEST
        if typical <= base or is_steep or (warp.pole and not warp.is_exponential):
            return 1.0
        return max(1.0, float(warp.rise(typical, base) / (typical - base)))

    def _keep_anchors(self, equations: list[WarpEquation]) -> None:
        for equation in [] if self.current.is_linear else equations[-_MOST_EQUATIONS:]:
            if _DECISIVE * max(self.current.residual(equation), _GOOD_FIT) < Warp().residual(equation):
                self.equations.remove(equation)
                self.anchors = [*self.anchors, equation][-_MOST_EQUATIONS:]

    def _accept(self, warp: Warp) -> None:
        if warp.exponent != self.current.exponent:
            _log.debug("Values are now transformed by %s.", warp)
        self.current = warp
