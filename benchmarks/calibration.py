"""How often the 95% intervals of a default `simulate` hold the exact finite-slice answer."""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from qmcteach import Hubbard, Pairing, RunWarning, TwoBody, exact, load, simulate


def random_two_body(states: int = 4, particles: int = 2) -> TwoBody:
    """Complex Gaussian H and V, made Hermitian."""
    rng = np.random.default_rng(0)
    H, V = (rng.normal(size=(n, n, 2)) @ [1, 1j] for n in (states, states**2))
    return TwoBody((H + H.conj().T) / 2, 0.05 * (V + V.conj().T).reshape([states] * 4), particles)


SHELL = Pairing.degenerate(levels=10, particles=10, G=20 / 56)
CASES = {
    "shell, T = 2": (SHELL, 0.5),
    "shell, T = 0.8": (SHELL, 1.25),
    "shell, T = 0.667": (SHELL, 1.5),
    "shell, T = 0.33": (SHELL, 3.0),
    "shell with 9 particles, T = 0.8": (Pairing.degenerate(10, 9, G=20 / 56), 1.25),
    "Hubbard 6-ring, μ = 2, β = 2": (Hubbard.ring(6, U=4, mu=2), 2.0),
    "complex two-body model, β = 1.25": (random_two_body(), 1.25),
}


def holds(estimate, truth) -> float:
    low, high = estimate.interval(0.95)
    return np.mean((low <= truth) & (truth <= high))


def one_run(case: int, keep: Path | None, seed: int) -> tuple:
    model, beta = list(CASES.values())[case]
    file = keep / f"{case}-{seed}.npz" if keep else None
    if file and file.exists():
        run = load(file)
    else:
        with warnings.catch_warnings(action="ignore", category=RunWarning):
            run = simulate(model, beta, seed=1_000_000 * case + seed, progress=False)
        if file:
            run.save(file)
    return run.energy, run.specific_heat, run.observables, bool(run.warnings)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=200, help="runs for each case")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a folder of saved runs, to resume from")
    options = parser.parse_args()
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
    print("| Case | Energy | Specific heat | Observables | Runs that warn |\n|---|---|---|---|---|")
    rows = []

    def show(name: str, row: list[float]) -> None:
        print(f"| {name} | {' | '.join(f'{value:.1%}' for value in row)} |", flush=True)

    with ProcessPoolExecutor(options.workers) as pool:
        for case, (name, (model, beta)) in enumerate(CASES.items()):
            truth = exact.thermal(model, beta, slice_size=0.05)
            runs = pool.map(partial(one_run, case, options.keep), range(options.seeds))
            counts = [
                [
                    holds(energy, truth.energy),
                    holds(heat, truth.specific_heat),
                    np.mean([holds(others[key], truth.observables[key]) for key in others]),
                    warned,
                ]
                for energy, heat, others, warned in runs
            ]
            rows.append(np.mean(counts, axis=0))
            show(name, rows[-1])
    show("Mean", np.mean(rows, axis=0))


if __name__ == "__main__":
    main()
