"""Print mcising's nanoseconds per site for a Swendsen-Wang sweep of the critical triangular Ising model."""

import importlib
import math
import sys
import time

CRITICAL_TEMPERATURE = 4 / math.log(3)
WARM_UP_SWEEPS = 40
TIMED_SITES = 10_000_000


def nanoseconds_per_site(size: int) -> float:
    """Time about ten million site updates, after the baseline's warm-up."""
    peer = importlib.import_module("mcising")
    model = peer.IsingSimulation(size, 1.0, 0.0, 0.0, 0.0, 1, "swendsen_wang", "triangular")
    model.sweep(WARM_UP_SWEEPS, temperature=CRITICAL_TEMPERATURE)
    sweeps = max(1, TIMED_SITES // size**2)
    began = time.process_time_ns()
    model.sweep(sweeps, temperature=CRITICAL_TEMPERATURE)
    return (time.process_time_ns() - began) / (sweeps * size**2)


if __name__ == "__main__":
    print(nanoseconds_per_site(int(sys.argv[1])))
