"""Error bars, their calibration, and the warnings about them."""

import warnings

import numpy as np
import pytest
from cases import build
from scipy.signal import lfilter

from qmcteach import Estimate, Hubbard, Pairing, RunWarning, exact, simulate
from qmcteach.montecarlo import _diagnostics, _sampler
from qmcteach.montecarlo.statistics import autocorrelation_time, jackknife


@pytest.mark.parametrize(
    "mean, error, text",
    [
        (-5.9012, 0.052, "-5.90 ± 0.05"),
        (1.23456, 0.0123, "1.235 ± 0.012"),
        (1234.5, 56.7, "1234 ± 57"),
        (-0.001, 0.3, "0.0 ± 0.3"),
        (1.0, 0.0, "1 ± 0"),
        (np.array([1.0, 2.0]), np.array([0.3, 0.04]), "[1.0 ± 0.3, 2.00 ± 0.04]"),
    ],
)
def test_printing(mean, error, text):
    assert str(Estimate(mean, error)) == f"{Estimate(mean, error)}" == text


def test_interval_uses_students_t():
    assert Estimate(0, 1).interval(0.95) == pytest.approx((-1.959964, 1.959964))
    assert Estimate(1, 2, samples=5).interval(0.95)[1] == pytest.approx(1 + 2 * 2.776445)


def test_jackknife_of_a_mean_is_its_standard_error():
    x = np.random.default_rng(0).normal(size=7)
    estimate = jackknife(np.asarray, x)
    assert (estimate.mean, estimate.error) == pytest.approx((x.mean(), x.std(ddof=1) / np.sqrt(7)))


def test_autocorrelation_time_of_an_autoregressive_series():
    x = lfilter([1], [1, -0.8], np.random.default_rng(0).normal(size=(20_000, 20)), axis=0)
    error = 4.5 * np.sqrt(2 * (2 * 27 + 1) / x.size)  # for a window of 6τ = 27
    assert abs(autocorrelation_time(x) - 4.5) < 4 * error < 0.5


@pytest.mark.filterwarnings("ignore::qmcteach.RunWarning")
@pytest.mark.parametrize("model", [Pairing.degenerate(4, 4, G=0.6), Hubbard.ring(3, U=4, mu=2)])
def test_error_bars_are_calibrated(model):
    truth = exact.thermal(model, 1, 0.125)
    runs = [simulate(model, 1, 0.125, sweeps=50, chains=64, seed=seed) for seed in range(200)]
    for name in "energy", "specific_heat":
        estimates, value = [getattr(run, name) for run in runs], getattr(truth, name)
        covered = np.mean([low <= value <= high for low, high in (e.interval() for e in estimates)])
        assert covered > 0.95 - 4 * np.sqrt(0.95 * 0.05 / 200)
        # Bars that are too wide would pass that, so also compare them with the scatter.
        scatter = np.sqrt(np.mean([e.deviation(value) ** 2 for e in estimates]))
        assert abs(scatter - 1) < 4 / np.sqrt(2 * 200)


@pytest.mark.parametrize(
    "words, model, arguments",
    [
        ("average sign", Pairing.degenerate(6, 5, G=1), {"beta": 8, "slice_size": 0.2}),
        ("warm-up was too short", build("the paper's shell"), {"beta": 1.5, "warmup": 0}),
        ("too short for its autocorrelation", build("matrix G"), {"beta": 1, "sweeps": 4}),
        (
            "Acceptance has collapsed",
            Hubbard.ring(4, U=12, mu=6),
            {"beta": 2, "slice_size": 0.5, "warmup": 0},
        ),
    ],
)
def test_warning(words, model, arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        run = simulate(model, **{"sweeps": 30, "seed": 1} | arguments)
    assert any(w.category is RunWarning and words in str(w.message) for w in caught)
    assert words in repr(run) and words in run._repr_html_()
    assert np.isfinite([run.energy.mean, run.energy.error, run.specific_heat.error]).all()


def test_one_wild_sample_is_reported_as_a_heavy_tail():
    records = simulate(build("matrix G"), 1, 0.2, seed=1)._state[1][0]
    assert _diagnostics.problems(records) == []
    records[3, 5, _sampler.W_ABOVE] *= 1.01
    assert "tails of the specific heat are too heavy" in _diagnostics.problems(records)[0]
