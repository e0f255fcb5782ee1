import json
import pickle
import shutil
from pathlib import Path

import pytest
from conftest import program

import honeyloop

pytestmark = pytest.mark.filterwarnings("ignore::honeyloop.DataWarning")

TWO_CELLS = [
    [[0, 0, 0], [1, 0, 0], [1, 0, 1]],
    [[0, 0, 0], [1, 0, 1], [0, 0, 1]],
    [[1, 0, 0], [0, 1, 0], [0, 1, 1]],
    [[1, 0, 0], [0, 1, 1], [1, 0, 1]],
]


def test_exact_gives_what_the_program_prints():
    printed = json.loads(program("exact", "1.5", "--lattice", "3-12", "--json").stdout)
    assert honeyloop.exact(1.5, "3-12") | {"format": 1} == printed
    ising = pickle.loads(pickle.dumps(honeyloop.exact(1)))
    assert (ising.y_t, ising["d_loop"], ising.d_loop_dense) == pytest.approx((1, 11 / 8, 7 / 4))
    Path("cell.toml").write_text(f"name = 'mine'\nvertices = {TWO_CELLS}")
    cell = honeyloop.exact(1.5, Path("cell.toml"))
    assert cell == honeyloop.exact(1.5, {"name": "mine", "vertices": TWO_CELLS})
    assert cell.lattice == "mine" and "P_any" in cell and not hasattr(cell, "J_c")
    for arguments, message in [([3], "0 < N ≤ 2"), ([1, "martiny"], "did you mean"), ([1, 5], "^`lattice`: expected")]:
        with pytest.raises(ValueError, match=message):
            honeyloop.exact(*arguments)


def test_each_method_gives_its_own_j_c_and_y_t():
    job = {"sizes": [6, 8, 12, 16], "N": 1.5, "J": [0.24, 0.255], "windings": "all", "sweeps": 8000, "copies": 16}
    results = honeyloop.simulate(job | {"seed": 1}, "run", progress=False)
    entries = json.loads(results.to_json())["critical"]
    assert len(entries) > 1 and any("y_t" in entry for entry in entries)
    for entry in entries:
        assert results.critical_coupling(1.5, method=entry["method"]) == honeyloop.Estimate(**entry["J_c"])
        if "y_t" in entry:
            assert results.thermal_exponent(1.5, method=entry["method"]) == honeyloop.Estimate(**entry["y_t"])
    with pytest.raises(ValueError, match="`q` gives no J_c .* the methods that do: .*Q"):
        results.critical_coupling(1.5, method="q")


def test_exponents_are_found_by_name_on_either_line():
    job = {"sizes": [6, 8, 12, 16], "N": 1.2, "geometry": True, "sweeps": 2000, "copies": 8, "seed": 1}
    dense = honeyloop.simulate(job | {"J": "dense"}, "dense", progress=False)
    honeyloop.simulate(job | {"J": "critical"}, "critical", progress=False)
    both, exact = honeyloop.analyze("dense", "critical"), honeyloop.exact(1.2)
    fits = [fit for fit in json.loads(both.to_json())["scaling"]["fits"] if fit["name"] == "d_loop" and fit["exponent"]]
    for line in ["critical", "dense"]:
        found = both.exponent("d_loop", 1.2, line)
        on_line = [fit["exponent"] for fit in fits if fit["line"] == line]
        assert found == honeyloop.Estimate(**min(on_line, key=lambda exponent: exponent["error"]))
    assert both.exponent("d_loop_dense", 1.2) == both.exponent("d_loop", 1.2, exact.J_dense) == found
    assert dense.exponent("d_loop", 1.2).value == pytest.approx(found.value, abs=found.error)
    assert both.exponent("chi", 1.2, "critical") == both.exponent("y_t1", 1.2, "critical")
    for arguments, message in [
        (["d_loop", 1.2], '`J` must name one .*"critical", "dense"'),
        (["d_lop", 1.2], "the fitted exponents: .*d_loop"),
        (["d_loop", 1.2, "auto"], "`J`: expected"),
    ]:
        with pytest.raises(ValueError, match=message):
            both.exponent(*arguments)
    saved = pickle.dumps(both)
    shutil.rmtree("dense")
    assert pickle.loads(saved).exponent("d_loop", 1.2, "dense") == found
