"""The paper's figures, the tables and the widgets. The lessons' own widgets run under nbval."""

import numpy as np
import pytest
from matplotlib.image import imread

from qmcteach import Hubbard, exact, project, simulate
from qmcteach.classroom import paper, plots, widgets
from qmcteach.cli import main


def test_paper_command(tmp_path):
    out = tmp_path / "new" / "résultats"
    assert main(["paper", "--out", str(out), "--seed", "1"]) == 0
    table = np.genfromtxt(out / "paper.csv", delimiter=",", names=True)
    assert (len(table), table["T"].min(), table["T"].max()) == (12, 0.25, 4)
    assert (table["energy_error"] <= 0.06).all()
    assert (table["specific_heat_error"] <= np.where(table["T"] >= 0.5, 0.6, 1.5)).all()
    for name in "energy", "specific_heat":
        truth = [getattr(exact.thermal(paper.SHELL, 1 / T), name) for T in table["T"]]
        assert table[f"{name}_exact"] == pytest.approx(truth)
        assert (abs(table[name] - truth) <= 4 * table[f"{name}_error"]).all()
        assert imread(out / f"{name}.png").std() > 0


@pytest.mark.parametrize("start, truth", [(simulate, exact.thermal), (project, exact.projected)])
def test_compare_shows_both_exact_values(start, truth):
    model = Hubbard.ring(2, U=4, particles=2)
    run = start(model, 1, 0.25, sweeps=30, seed=1)
    table = plots.compare(run)
    for text in repr(table), table._repr_html_():
        assert str(run.energy) in text
        assert all(f"{truth(model, 1, size).energy:.4f}" in text for size in (0.25, None))
    assert "<2×2" not in table._repr_html_()


def test_explorer_button_adds_samples_and_a_slider_starts_afresh():
    panel = widgets.pairing_explorer(levels=4, particles=4)
    button = panel.children[3].children[0]
    assert "960 samples" in panel.message
    button.click()
    assert "1920 samples" in panel.message
    panel.sliders["G"].index = 0
    assert "960 samples" in panel.message


def test_a_failing_callback_is_shown_as_text():
    def draw(ax, x):
        return f"<b>{1 / x}</b>"

    panel = widgets.explore(draw, x=widgets.slider("x", [0, 1, 2], start=1.2))
    assert "&lt;b&gt;1.0" in panel.text.value
    with pytest.raises(ZeroDivisionError):
        panel.update(setattr(panel.sliders["x"], "value", 0))
    assert "ZeroDivisionError" in panel.text.value
