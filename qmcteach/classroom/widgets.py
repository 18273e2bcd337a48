"""Sliders that redraw a figure. A lesson supplies the physics; the plumbing is all here."""

import html
import io
import traceback
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import ipywidgets as ui
import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import Pairing, Run, RunWarning, exact, simulate
from . import plots


def slider(label: str, values: Iterable[Any], start: Any = None) -> ui.SelectionSlider:
    """A slider over numbers or words, which starts at the value nearest `start` (or the first)."""
    options = [value.item() if isinstance(value, np.generic) else value for value in values]
    if isinstance(start, int | float):
        start = min(options, key=lambda value: abs(value - start))
    return ui.SelectionSlider(
        options=[(f"{v:.4g}" if isinstance(v, float) else str(v), v) for v in options],
        value=options[0] if start is None else start,
        description=label,
        continuous_update=False,  # one redraw on release, not a queue of them while dragging
        style={"description_width": "11em"},
        layout={"width": "36em", "max_width": "98%"},
    )


class _Panel(ui.VBox):
    """Sliders, a figure, and a line of text. Readers without a kernel get the figure alone."""

    def __init__(self, draw: Callable[..., str | None], panels: int, sliders: dict) -> None:
        self.draw, self.panels, self.sliders = draw, panels, sliders
        self.image = ui.Image(
            format="png", layout={"max_width": "100%", "align_self": "flex-start"}
        )
        self.text = ui.HTML()
        self.bar = ui.FloatProgress(max=1, description="working", layout={"visibility": "hidden"})
        super().__init__([*sliders.values(), self.bar, self.image, self.text])
        self.render()  # a mistake in the first drawing is an ordinary error of the cell
        for control in sliders.values():
            control.observe(self.update, "value")

    def render(self) -> None:
        # A fixed layout draws more than twice as fast as an automatic one.
        width, values = 2 + 4 * self.panels, {k: s.value for k, s in self.sliders.items()}
        margins = {"left": 0.95 / width, "right": 1 - 0.2 / width, "bottom": 0.15, "top": 0.91}
        with mpl.rc_context(plots._STYLE):
            figure, png = Figure((width, 3.7)), io.BytesIO()
            axes = figure.subplots(1, self.panels, gridspec_kw=margins | {"wspace": 0.28})
            message = self.draw(*np.atleast_1d(axes), **values)
            figure.savefig(png, format="png")
        self.image.value = png.getvalue()
        self.show(message if isinstance(message, str) else "")

    def update(self, _: Any = None) -> None:
        self.bar.value, self.bar.layout.visibility = 0.05, "visible"
        try:
            self.render()
        except Exception:  # JupyterLab would hide it in its log, and the figure would just freeze
            self.show(traceback.format_exc())
            raise
        finally:
            self.bar.layout.visibility = "hidden"

    def show(self, message: str) -> None:
        self.message = message
        self.text.value = f"<div style='white-space: pre-wrap'>{html.escape(message)}</div>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        picture = {"image/png": b64encode(self.image.value).decode(), "text/plain": self.message}
        return super()._repr_mimebundle_(**kwargs) | picture


def explore(draw: Callable[..., str | None], panels: int = 1, **sliders: ui.Widget) -> ui.Widget:
    """A figure that follows some sliders.

    `draw` receives one matplotlib Axes for each panel, then the sliders' values by name. Any
    text that it returns is shown below the figure.

    >>> def decay(ax, beta):
    ...     ax.plot(np.exp(-beta * np.arange(10)))
    >>> widget = explore(decay, beta=slider("β", [0.5, 1, 2], start=1))
    """
    return _Panel(draw, panels, sliders)


def pairing_explorer(levels: int = 10, particles: int = 10, seed: int | None = 1) -> ui.Widget:
    """A degenerate shell, with sliders for β, G and slice size, and a button that adds samples."""
    runs: dict[tuple[float, float, float], Run] = {}  # the latest, for the button to extend
    button = ui.Button(description="Add samples")
    panel: _Panel | None = None

    def progress(fraction: float) -> None:
        if panel is not None:
            panel.bar.value = fraction

    sliced = lru_cache(1)(exact.thermal)

    def draw(left: Axes, right: Axes, beta: float, G: float, slice_size: float) -> str:
        key = beta, G, slice_size
        with warnings.catch_warnings(action="ignore", category=RunWarning):  # shown below instead
            if key in runs:  # the sliders have not moved, so this is the button
                run = runs[key].extend(min(runs[key].sweeps, 200), progress=progress)
            else:
                shell = Pairing.degenerate(levels, particles, G=G)
                run = simulate(shell, beta, slice_size, 30, 32, seed, progress=progress)
        runs.clear()
        runs[key] = run
        truth = sliced(run.model, beta, slice_size)
        lines = [f"{run.slices} slices of {run.slice_size:.3g}, {run.chains * run.sweeps} samples"]
        lines[0] += f", average sign {run.sign}, acceptance {run.acceptance:.0%}"
        for ax, name, symbol in (left, "energy", "E"), (right, "specific_heat", "C"):
            plots.thermal(ax, run.model, name, [run])
            value = getattr(truth, name)
            ax.plot(1 / beta, value, "kx", markersize=10, label="exact at this slice size")
            ax.legend()
            lines.append(f"{symbol} = {getattr(run, name)}; exact at this slice size: {value:.3f}")
        return "\n".join(lines + [f"Warning: {text}" for text in run.warnings])

    sliders = {
        "beta": slider("β (1/MeV)", np.arange(1, 17) / 4, 1.25),
        "G": slider("G (MeV)", [0.1, 0.2, 0.3, 20 / 56, 0.4, 0.5, 0.6], 20 / 56),
        "slice_size": slider("slice size (1/MeV)", [0.025, 0.05, 0.125, 0.25, 0.5], 0.05),
    }
    panel = _Panel(draw, 2, sliders)
    panel.children = (*sliders.values(), ui.HBox([button, panel.bar]), panel.image, panel.text)
    panel.add_class("qmcteach-explorer")
    button.on_click(panel.update)
    return panel
