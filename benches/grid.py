"""What a grid of 21 × 21 targets costs in Python, beside one target at a new N.

With the package installed: python benches/grid.py
"""

import tempfile
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

import honeyloop

TURNS = 3
# The size, the simulated N and J, and the sweeps of each point.
RUNS = [
    (16, [1.3, 1.5, 1.7], [0.23, 0.25, 0.27], 20_000),
    (16, [0.6, 0.8, 1.0], [0.26, 0.28, 0.30], 20_000),
    (32, [1.4, 1.5, 1.6], [0.24, 0.25, 0.26], 200_000),
]


def seconds(results: honeyloop.Results, size: int, weights: ArrayLike, couplings: ArrayLike) -> float:
    """The least processor time of a few calls."""
    times = []
    for _ in range(TURNS):
        began = time.process_time()
        results.observable("Q", L=size, N=weights, J=couplings)
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    warnings.simplefilter("ignore", honeyloop.DataWarning)
    print("  L  N           sweeps  one target, s  grid, s  ratio")
    for size, weights, couplings, sweeps in RUNS:
        job = {"sizes": size, "N": weights, "J": couplings, "sweeps": sweeps // 8, "copies": 8, "seed": 1}
        with tempfile.TemporaryDirectory() as folder:
            timed = partial(seconds, honeyloop.simulate(job, Path(folder, "run"), cores=1, progress=False), size)
            one = timed(weights[1] + 0.01, couplings[1])
            grid = timed(
                np.linspace(weights[0], weights[-1], 21)[:, None], np.linspace(couplings[0], couplings[-1], 21)
            )
        print(f"{size:3}  {weights[0]} to {weights[-1]} {sweeps:7} {one:14.2f} {grid:8.2f} {grid / one:6.1f}")


if __name__ == "__main__":
    main()
