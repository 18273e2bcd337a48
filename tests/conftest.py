"""Settings for every test: one BLAS thread, no windows, and repeatable property tests."""

import os

from hypothesis import HealthCheck, settings

# The matrices are too small to gain from threads, and the test workers already fill the cores.
for library in ("OMP", "OPENBLAS", "MKL"):
    os.environ.setdefault(f"{library}_NUM_THREADS", "1")

untimed = settings(deadline=None, suppress_health_check=[HealthCheck.too_slow])
settings.register_profile("quick", untimed, max_examples=30, derandomize=True)
settings.register_profile("thorough", untimed, max_examples=1000, derandomize=False)


def pytest_configure(config):
    import matplotlib  # loads NumPy, so it has to wait for the thread settings

    matplotlib.use("Agg")  # MPLBACKEND would reach the notebooks' kernels too
    settings.load_profile(config.getoption("hypothesis_profile") or "quick")
