"""Checks honeyloop's analysis against pymbar and pyerrors, on data that honeyloop exports.

Usage: compare.py PROGRAM. `scripts/compare-with-peers` installs what it needs and calls it.
"""

import contextlib
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyerrors
import pymbar

SIZE, WEIGHT, TARGET = 32, 1.5, 0.2491
JOB = f"""
sizes = {SIZE}
N = {WEIGHT}
J = {{ from = 0.235, to = 0.263, points = 8 }}
sweeps = 125_000
observables = "basic"
seed = 1
"""
AT = f"N={WEIGHT},J={TARGET}"
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "export.md"


def table(name: str) -> Any:
    return np.genfromtxt(f"job.export/{name}.csv", delimiter=",", names=True, dtype=None, encoding="utf-8")


def compare_reweighting(series: list[Any], couplings: Any, results: Any) -> float:
    """Returns the seconds that pymbar takes for the free energies and two averages, with their errors."""
    samples = np.concatenate(series)
    length = samples["length"].astype(float)
    observables = {"rho_l": length / SIZE**2, "chi": samples["magnetisation"].astype(float) ** 2 / SIZE**2}
    # With the mean taken out, the free energies are small and pymbar's solver starts near them.
    excess = length - length.mean()
    began = time.perf_counter()
    mbar = pymbar.MBAR(2 * np.outer(couplings, excess), [len(values) for values in series])
    free_energies = mbar.compute_free_energy_differences()["Delta_f"][0]
    means = {name: mbar.compute_expectations(x, 2 * TARGET * excess)["mu"][0] for name, x in observables.items()}
    seconds = time.perf_counter() - began

    free_energies += 2 * (couplings - couplings[0]) * length.mean()
    gap = np.abs(free_energies - table("free_energies")["value"]).max()
    print(f"free energies differ from pymbar's by at most {gap:.1e}")
    assert gap < 1e-6
    for name, mean in means.items():
        ours = results["reweighted"][0]["observables"][name]
        print(f"{name}: {ours['value']:.9f}, pymbar {mean:.9f}")
        assert abs(ours["value"] - mean) < 1e-3 * ours["error"]
    return seconds


def compare_times(series: list[Any], results: Any) -> None:
    for values, point in zip(series, results["points"], strict=True):
        theirs = pyerrors.Obs([values["length"].astype(float)], ["chain"])
        theirs.gamma_method()
        ours, tau = point["observables"]["rho_l"], theirs.e_tauint["chain"]
        print(f"J = {point['J']}: tau_int {ours['tau_int']:.3f} ± {ours['tau_int_error']:.3f}, pyerrors {tau:.3f}")
        assert abs(ours["tau_int"] - tau) < 0.5 * ours["tau_int_error"] < 0.025 * tau


def main(program: Path) -> None:
    def honeyloop(*arguments: str) -> str:
        return subprocess.run([program, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout

    Path("job.toml").write_text(JOB)
    honeyloop("run", "job.toml")
    honeyloop("export", "job.run", "--at", AT)
    began = time.perf_counter()
    results = json.loads(honeyloop("analyze", "job.run", "--json", "--at", AT))
    ours = time.perf_counter() - began

    arrays = table("arrays")
    series = [np.load(f"job.export/{path}") for path in arrays["series"]]
    assert sum(len(values) for values in series) == 1_000_000
    theirs = compare_reweighting(series, arrays["J"], results)
    compare_times(series, results)
    print(f"analyze takes {ours:.2f} s and pymbar {theirs:.1f} s: {theirs / ours:.0f} times as long")

    for example in re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL):
        subprocess.run([sys.executable, "-c", example], check=True)


if __name__ == "__main__":
    binary = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        main(binary)
