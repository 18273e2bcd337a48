"""The half-filled 4 × 4 Hubbard model at U = 4 by projection, extrapolated to thin slices."""

import time

import numpy as np

from qmcteach import Estimate, Hubbard, project

PUBLISHED = -13.62185  # SAFIRE's tutorial, which quotes Phys. Rev. B 45, 10741
SIZES = np.array([0.125, 0.1, 0.05])


def main() -> None:
    model, start, energies = Hubbard.square(4, U=4, particles=(8, 8)), time.perf_counter(), []
    for seed, size in enumerate(SIZES):
        energies.append(
            project(model, 10, size, sweeps=100, chains=128, seed=seed, workers=2).energy
        )
        print(f"slice size {size}: {energies[-1]}", flush=True)
    means, errors = np.transpose([(energy.mean, energy.error) for energy in energies])
    fit, covariance = np.polyfit(SIZES**2, means, 1, w=1 / errors, cov="unscaled")
    limit = Estimate(fit[1], np.sqrt(covariance[1, 1]))
    print(f"extrapolated: {limit}, {limit.deviation(PUBLISHED):+.1f} errors from {PUBLISHED}")
    print(f"{time.perf_counter() - start:.0f} s on two workers")


if __name__ == "__main__":
    main()
