"""How time and memory grow with slices, sweeps and levels, and what a second worker gains."""

import time
import tracemalloc
import warnings

from qmcteach import Pairing, RunWarning, simulate

SHELL = Pairing.degenerate(levels=10, particles=10, G=20 / 56)


def cost(label: str, model: Pairing, slice_size: float = 0.05, sweeps: int = 40) -> None:
    """One batch at β = 1. Memory is traced in a second run, because tracing is slow."""

    def run():
        options = {"chains": 64, "seed": 1, "warmup": sweeps // 4, "progress": False}
        return simulate(model, 1, slice_size, sweeps, **options)

    start = time.process_time()
    result = run()
    seconds = time.process_time() - start
    tracemalloc.start()
    run()
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    print(f"| {label} | {seconds:.2f} | {megabytes:.0f} | {result.acceptance:.0%} |", flush=True)


def main() -> None:
    warnings.simplefilter("ignore", RunWarning)  # these runs are short on purpose
    print("| Run | CPU s | Peak MB of arrays | Acceptance |\n|---|---|---|---|")
    cost("10 levels, 20 slices, 40 sweeps", SHELL)
    cost("200 slices", SHELL, slice_size=0.005)
    cost("400 sweeps", SHELL, sweeps=400)
    for levels in 5, 20, 40:  # half filled, at the same gap GΩ
        cost(f"{levels} levels", Pairing.degenerate(levels, levels, G=SHELL.G * 10 / levels))
    seconds = []
    for workers in 1, 2:
        start = time.perf_counter()
        simulate(SHELL, 1.25, sweeps=1500, chains=128, seed=1, workers=workers, progress=False)
        seconds.append(time.perf_counter() - start)
    one, two = seconds
    print(
        f"\nOne worker {one:.1f} s, two workers {two:.1f} s: {one / two:.2f} times the throughput"
    )


if __name__ == "__main__":
    main()
