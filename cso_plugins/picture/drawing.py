"""Draws frames of a run over the contours of its function."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.animation import FuncAnimation
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from cso_plugins.engine.arrays import Array
from cso_plugins.engine.variables import Real
from cso_plugins.picture.frames import SEEKING, TRACING, Frame, evaluate

_GRID = 100  # The contours' points along each side. Each point costs a call of the function.
_LEVELS = 9
_MOST_FRAMES = 80  # This limits an animation's length and file size.
_FRAME_MILLISECONDS = 250
# Okabe and Ito's colours, and a shape for each as well, so that colour-blind readers can tell the modes apart.
_LOOKS = {SEEKING: ("#0072b2", "o"), TRACING: ("#d55e00", "^")}
_OTHER_LOOKS = (
    ("#555555", "s"),
    ("#009e73", "D"),
    ("#cc79a7", "v"),
    ("#e69f00", "P"),
    ("#56b4e9", "X"),
    ("#7b3fbf", "h"),
)
_NO_VALUE = "#fbf0d9"
_BEST: dict[str, Any] = {
    "marker": "*",
    "markersize": 12,
    "color": "#f0e442",
    "markeredgecolor": "black",
    "linestyle": "",
}


class Painter:
    def __init__(
        self, fun: Callable[[Array], Any], vectorized: bool, box: Sequence[Real], frames: list[Frame], title: str
    ) -> None:
        self.box, self.frames, self.title = box, frames, title
        self.sides = [(np.geomspace if side.log else np.linspace)(side.low, side.high, _GRID) for side in box]
        points = np.stack(np.meshgrid(*self.sides), axis=-1).reshape(-1, 2)
        self.heights = np.ma.masked_invalid(evaluate(fun, points, vectorized).reshape(_GRID, _GRID))
        modes = dict.fromkeys(mode for frame in frames for mode in frame.modes.tolist())
        others = dict(zip([mode for mode in modes if mode not in _LOOKS], itertools.cycle(_OTHER_LOOKS)))
        self.looks = {mode: (others | _LOOKS)[mode] for mode in modes}

    def still(self, n_panels: int) -> Figure:
        """Early rounds change most, so the panels are spaced by ratios."""
        later = self.frames[1:-1] if len(self.frames) > n_panels + 1 else self.frames  # the last round may be cut
        chosen = _spread(later, n_panels)
        figure = Figure(figsize=(max(4.5, 2.8 * len(chosen)), 3.65), layout="constrained")
        for axes, frame in zip(figure.subplots(1, len(chosen), squeeze=False)[0], chosen, strict=True):
            self._ground(axes)
            self._draw(axes, frame)
            axes.label_outer()
        self._caption(figure, chosen)
        return figure

    def animation(self) -> FuncAnimation:
        figure = Figure(figsize=(5, 5.4), layout="constrained")
        axes = figure.subplots()
        self._ground(axes)
        self._caption(figure, self.frames)
        drawn = self._draw(axes, self.frames[0])
        figure.draw_without_rendering()
        figure.set_layout_engine("none")  # or the axes would shift with each title

        def show(frame: Frame) -> list[Any]:
            while drawn:
                drawn.pop().remove()
            drawn.extend(self._draw(axes, frame))
            return drawn

        return FuncAnimation(figure, show, _spread(self.frames, _MOST_FRAMES), interval=_FRAME_MILLISECONDS)

    def _ground(self, axes: Axes) -> None:
        """Each band covers an equal area, whatever the function's scale, and lower is lighter."""
        known = self.heights.compressed()
        levels = np.unique(np.quantile(known, np.linspace(0, 1, _LEVELS + 1))) if known.size else known
        if np.ma.is_masked(self.heights):
            axes.set_facecolor(_NO_VALUE)
        if len(levels) > 1:
            greys = [str(grey) for grey in np.linspace(1, 0.76, len(levels) - 1)]
            axes.contourf(*self.sides, self.heights, levels=levels, colors=greys)
        first, second = self.box
        axes.set(xscale="log" if first.log else "linear", yscale="log" if second.log else "linear", box_aspect=1)
        axes.set(xlim=(first.low, first.high), ylim=(second.low, second.high))
        axes.tick_params(labelsize=8)

    def _draw(self, axes: Axes, frame: Frame) -> list[Any]:
        drawn: list[Any] = []
        if not set(frame.modes) - set(_LOOKS):  # only then is each row the same cat as before
            steps = np.stack([frame.before, frame.cats], axis=1)[frame.cat_modes == TRACING]
            drawn.append(axes.add_collection(LineCollection(list(steps), colors=_LOOKS[TRACING][0], linewidths=1)))
        for mode, (colour, marker) in self.looks.items():
            shared: dict[str, Any] = {"color": colour, "linestyle": "", "clip_on": False, "in_layout": False}
            drawn += axes.plot(*frame.tried[frame.modes == mode].T, marker=".", markersize=3, alpha=0.7, **shared)
            cats = frame.cats[frame.cat_modes == mode]
            drawn += axes.plot(*cats.T, marker=marker, markersize=7, markeredgecolor="white", label=mode, **shared)
        if frame.best is not None:
            drawn += axes.plot(*frame.best, clip_on=False, in_layout=False, **_BEST)
        axes.set_title(f"{frame.nfev:,} evaluations, best {frame.best_value:.4g}", fontsize=9)
        return drawn

    def _caption(self, figure: Figure, frames: list[Frame]) -> None:
        shown = {mode for frame in frames for mode in (*frame.modes, *frame.cat_modes)}
        keys = [
            Line2D([], [], color=colour, marker=marker, linestyle="", label=mode)
            for mode, (colour, marker) in self.looks.items()
            if mode in shown
        ]
        keys.append(Line2D([], [], color="#555555", marker=".", markersize=3, linestyle="", label="point tried"))
        keys.append(Line2D([], [], label="best so far", **_BEST))
        n_columns = min(len(keys), int(figure.get_figwidth() / 1.1))
        figure.legend(handles=keys, loc="outside lower center", ncols=n_columns, frameon=False, fontsize=9)
        figure.suptitle(self.title, fontsize=11, parse_math=False)


def _spread(frames: list[Frame], n: int) -> list[Frame]:
    """At most `n` of the frames, up to the last, with gaps that grow."""
    if len(frames) <= n:
        return frames
    skipped = np.geomspace(len(frames) - n + 1, 1, n)[::-1].round().astype(int) - 1
    return [frames[index] for index in np.arange(n) + skipped]
