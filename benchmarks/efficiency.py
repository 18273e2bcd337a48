"""Efficiency, as error² × CPU seconds on one core with warm-up included; smaller is better."""

import argparse
import time

import numpy as np

from qmcteach import Hubbard, Pairing, simulate
from qmcteach.montecarlo import plain

SHELL = Pairing.degenerate(levels=10, particles=10, G=20 / 56)
CASES = {
    "shell, T = 2": (SHELL, 0.5, 0.05),
    "shell, T = 0.8": (SHELL, 1.25, 0.05),
    "shell, T = 0.5": (SHELL, 2.0, 0.05),
    "Hubbard 6-ring, μ = 2, β = 2": (Hubbard.ring(6, U=4, mu=2), 2.0, 0.1),
}


def fast(case: tuple, sweeps: int, seed: int) -> tuple[float, float]:
    run = simulate(*case, sweeps=sweeps, seed=seed, progress=False)
    return run.energy.error, run.specific_heat.error


def slow(case: tuple, sweeps: int, seed: int) -> tuple[float, float]:
    result = plain.sample(*case, sweeps=sweeps, seed=seed)
    return result["energy"].error, result["specific_heat"].error


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="runs to average over")
    parser.add_argument("--sweeps", type=int, default=100, help="of simulate")
    parser.add_argument("--no-plain", action="store_true", help="leave out the plain sampler")
    options = parser.parse_args()
    print("| Case | Sampler | CPU s | Energy | Specific heat |\n|---|---|---|---|---|")
    for name, case in CASES.items():
        samplers = [("simulate", fast, options.sweeps)]
        if case[0].mu is None and not options.no_plain:
            samplers.append(("plain", slow, 200))
        for label, sampler, sweeps in samplers:
            start = time.process_time()
            errors = np.array([sampler(case, sweeps, seed) for seed in range(options.seeds)])
            seconds = (time.process_time() - start) / options.seeds
            energy, heat = (errors**2).mean(axis=0) * seconds
            print(f"| {name} | {label} | {seconds:.1f} | {energy:.2g} | {heat:.2g} |", flush=True)


if __name__ == "__main__":
    main()
