import copy
import html.parser
import inspect
import json
import multiprocessing
import pickle
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import JOB, program

import honeyloop

STORED = Path(__file__).parents[2] / "tests/data/format-1"


def test_tables_and_arrays_are_those_of_export(results, folder):
    assert program("export", folder, "--at", "N=1.5,J=0.249", "--out", "out").returncode == 0
    tables = honeyloop.analyze(folder, at=(1.5, 0.249)).tables
    assert len(tables["reweighted"]["L"]) > 0
    for name, table in tables.items():
        written = pd.read_csv(f"out/{name}.csv")
        assert all(isinstance(column, np.ndarray) for column in table.values())
        pd.testing.assert_frame_equal(pd.DataFrame(table).fillna(np.nan), written, check_dtype=len(written) > 0)
    for row in pd.read_csv("out/arrays.csv").itertuples():
        assert np.array_equal(results.series(row.L, row.N, row.J), np.load(f"out/{row.series}"))
        assert np.array_equal(results.configurations(row.L, row.N, row.J), np.load(f"out/{row.configurations}"))


def test_spins_with_their_seams_have_the_stored_length():
    results = honeyloop.simulate(JOB | {"sizes": 4, "J": 0.1, "windings": "all"}, "run", progress=False)
    series, seams = results.series(4, 1.5), results.seams(4, 1.5)
    assert 0 < seams.sum() < seams.size
    for number, (spins, (x, y)) in enumerate(zip(results.configurations(4, 1.5), 1 - 2 * seams)):
        plane = np.block([[spins, x * spins], [y * spins, x * y * spins]])
        length = sum((spins != plane[dy : dy + 4, dx : dx + 4]).sum() for dx, dy in [(0, 1), (1, 0), (1, 1)])
        assert length == series[series["copy"] == number]["length"][-1]


def test_the_critical_coupling_is_the_recommended_one(results):
    (entry,) = (entry for entry in json.loads(results.to_json())["critical"] if entry["recommended"])
    assert results.critical_coupling(np.float32(1.5)) == honeyloop.Estimate(**entry["J_c"])


def test_a_missing_critical_coupling_comes_with_its_reason():
    results = honeyloop.simulate(JOB | {"sizes": 8, "J": 0.05}, "run", progress=False)
    with pytest.raises(ValueError, match="no J_c at N = 1.5: .+"):
        results.critical_coupling(1.5)


def test_the_keywords_are_the_flags_of_the_program(results, folder):
    flags = set(re.findall(r"--([a-z-]+)", program("analyze", "--help").stdout)) - {"json", "help"}
    assert {flag.replace("-", "_") for flag in flags} <= set(inspect.signature(honeyloop.analyze).parameters)
    words = "--at N=1.5,J=0.24 --at N=1.49,J=0.25 --min-size 4 --max-size 8 --y-t 0.75 --corrections -1,-2"
    printed = program("analyze", folder, "--json", "--wanted-error", "1e-5", "--tau-sweeps", "1e5", *words.split())
    keywords = {"min_size": 4, "max_size": 8.0, "y_t": 0.75, "corrections": -np.arange(1, 3), "wanted_error": 1e-5}
    for at in [np.array([[1.5, 0.24], [1.49, 0.25]]), ["N=1.5,J=0.24", {"J": 0.25, "N": 1.49}]]:
        assert honeyloop.analyze([folder], at=at, tau_sweeps=1e5, **keywords).to_json() == printed.stdout
    assert printed.stdout != results.to_json()


def test_values_have_the_shape_of_j(results):
    grid = results.observable("Q", L=8, N=1.5, J=[[0.24, 0.245, 0.25], [0.25, 0.255, 0.26]])
    one = results.observable("Q", L=np.int32(8), N=1.5, J=0.255)
    assert grid.value.shape == grid.error.shape == grid.jackknife.shape[1:] == (2, 3)
    assert isinstance(one.value, float) and (one.value, one.error) == (grid.value[1, 1], grid.error[1, 1])
    assert np.allclose(np.einsum("ijij->ij", grid.covariance), grid.error**2, rtol=1e-9, atol=0)
    assert results.observable("Q", 8, 1.5, []).value.shape == (0,)


def test_jackknife_samples_give_the_error_of_a_difference():
    """Over independent runs, a difference of two correlated values scatters as its jackknife says."""
    differences, variances, naive = [], [], []
    for seed in range(40):
        job = {"sizes": 4, "N": 1.5, "J": 0.25, "sweeps": 4000, "observables": "basic", "seed": seed}
        found = honeyloop.simulate(job, f"{seed}.run", cores=1, progress=False).observable(
            "rho_l", 4, 1.5, [0.24, 0.25]
        )
        samples = np.diff(found.jackknife)
        differences.append(np.diff(found.value))
        variances.append(samples.var() * (len(samples) - 1))
        naive.append(np.sum(found.error**2))
    ratio, error = np.std(differences, ddof=1) / np.sqrt(np.mean(variances)), 1 / np.sqrt(2 * 39)
    assert abs(ratio - 1) < 4 * error
    assert np.mean(naive) > 25 * np.mean(variances)


def test_an_unreliable_value_has_no_error_and_warns(results):
    with pytest.warns(honeyloop.DataWarning, match="no error at J = 2.0: too little overlap") as caught:
        found = results.observable("Q", 8, 1.5, [0.25, 2.0])
    assert caught[0].filename == __file__
    assert np.isnan(found.error).tolist() == np.isnan(found.covariance.diagonal()).tolist() == [False, True]


def test_a_copy_of_an_old_unfinished_run_opens_with_its_warnings():
    shutil.copytree(STORED / "probing", "early")
    shutil.copytree(STORED / "embedding-stopped", "copy")
    with pytest.warns(honeyloop.DataWarning) as caught:
        results = honeyloop.analyze("copy", "early", at=(1.5, 5))
    assert {str(warning.message) for warning in caught} == set(results.warnings)
    first = pd.DataFrame(results.tables["points"]).iloc[0]
    assert len(results.series(first.L, first.N, first.J)) > 0


def test_lattices_and_runs_are_never_mixed_up(results, folder):
    job = JOB | {"sizes": 4, "J": 0.25, "seed": 2}
    square = honeyloop.simulate(job | {"lattice": "4-8"}, "4-8.run", progress=False)
    again = honeyloop.simulate(job, "again.run", progress=False)
    joint = honeyloop.analyze(folder, "4-8.run", "again.run")
    assert joint.observable("C", 4, 1.5, 0.25, lattice="4-8").value == square.observable("C", 4, 1.5, 0.25).value
    assert joint.critical_coupling(1.5, lattice="4-8") == square.critical_coupling(1.5)
    assert joint.configurations(4, 1.5, lattice="4-8").shape == (16, 4, 4, 2)
    assert np.array_equal(joint.series(4, 1.5, lattice="honeycomb", run=3), again.series(4, 1.5))
    with pytest.raises(ValueError, match="name one as `lattice`: honeycomb, 4-8"):
        joint.critical_coupling(1.5)
    with pytest.raises(ValueError, match="J = 0.25 in run 1, .*J = 0.25 in run 3"):
        joint.series(4, 1.5, 0.25, lattice="honeycomb")


def test_what_the_runs_lack_is_refused_with_what_they_have(results, folder):
    for call, message in [
        (lambda: results.critical_coupling(1.4), "no data for N = 1.4; they have N = 1.5"),
        (lambda: results.critical_coupling(1.5, lattice="martini"), "they have honeycomb"),
        (lambda: results.observable("q", 8, 1.5, 0.25), "no data for `q` .* Q,"),
        (lambda: results.observable("Q", 9, 1.5, 0.25), "they have L = 4, L = 6, L = 8"),
        (lambda: results.observable("Q", -8, 1.5, 0.25), "`L`: expected a whole number"),
        (lambda: results.observable("Q", 8, 1.5, np.inf), "`J`: expected a number from"),
        (lambda: results.observable("Q", 8, 1.5, "critical"), "`J`: expected a number"),
        (lambda: results.series(8, 1.5, 0.24), "J = 0.23 in run 1"),
        (lambda: honeyloop.analyze(), "at least one run"),
        (lambda: honeyloop.analyze("nowhere"), "nowhere"),
        (lambda: honeyloop.analyze(folder, at=1.5), "`at`: expected both"),
        (lambda: honeyloop.analyze(folder, at=(-1, 0.2)), "`at`: N must be positive"),
        (lambda: honeyloop.analyze(folder, y_t=np.nan), "--y-t must lie between"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_a_spreadsheet_gets_the_tables_with_the_name_of_the_lattice_as_text():
    job = {"lattice": "4-6-12", "sizes": 3, "N": 1.5, "J": [0.12, 0.13], "sweeps": 3000, "seed": 1}
    results = honeyloop.simulate(job, "job.run", progress=False)
    assert program("export", "job.run", "--at", "N=1.5,J=0.125").returncode == 0
    sheets = pd.read_excel("job.export/tables.xlsx", sheet_name=None)
    assert list(sheets) == list(results.tables) and set(sheets["points"]["lattice"]) == {"4-6-12"}
    for name, sheet in sheets.items():
        pd.testing.assert_frame_equal(sheet, pd.read_csv(f"job.export/{name}.csv"), check_dtype=False)


def test_damaged_data_raise(results, folder):
    for path in shutil.copytree(folder, Path("copy")).glob("manifest*"):
        path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(RuntimeError, match="damaged data"):
        honeyloop.analyze("copy")


def test_damage_costs_only_its_sweeps_and_simulate_makes_up_for_them(results, folder):
    log = next(shutil.copytree(folder, Path("copy")).glob("samples*/*"))
    log.write_bytes(log.read_bytes()[:-1])
    with pytest.warns(honeyloop.DataWarning) as said:
        damaged = honeyloop.analyze("copy")
    assert any("cost 1024 measured sweeps" in str(warning.message) for warning in said)
    assert set(damaged.tables["points"]["sweeps"]) == {24_000, 24_000 - 1024}
    with pytest.warns(honeyloop.DataWarning, match="a file is damaged"):
        assert set(honeyloop.simulate(JOB, "copy", progress=False).tables["points"]["sweeps"]) == {24_000}
    assert honeyloop.analyze("copy").warnings == results.warnings


def test_a_forked_process_can_analyze(results, folder):
    child = multiprocessing.get_context("fork").Process(target=honeyloop.analyze, args=[folder], daemon=True)
    child.start()
    child.join(30)
    assert child.exitcode == 0


def test_a_notebook_gets_the_report_with_names_as_text(results):
    def tags(markup):
        found, parser = [], html.parser.HTMLParser()
        parser.handle_starttag = lambda tag, attributes: found.append((tag, dict(attributes)))
        parser.feed(markup)
        return found

    ((_, frame),) = tags(results._repr_html_())
    inner = {tag for tag, _ in tags(frame["srcdoc"])}
    assert "sandbox" in frame and {"svg", "table"} <= inner and "mark" not in inner
    assert "&lt;mark&gt;job &amp; co.run" in frame["srcdoc"]
    assert "J_c" in repr(results) and "Averages" in str(results)


def test_the_types_of_columns_do_not_depend_on_the_rows(results):
    empty = honeyloop.simulate(JOB | {"sizes": 8, "J": 0.05}, "run", progress=False).tables
    assert len(empty["critical"]["N"]) == 0 < len(results.tables["critical"]["N"])
    for tables in [empty, results.tables]:
        for name, kinds, reasons in [
            ("critical", "fbUffffUbf", ["J_c_objections", "y_t_objections"]),
            ("reweighted", "iffbbUffUf", ["why_no_error"]),
        ]:
            # The reasons and later couplings come last. Like any column, they are NaN where all their cells are empty.
            assert list(tables[name])[len(kinds) :] == [*reasons, "v"]
            assert "".join(column.dtype.kind for column in tables[name].values())[: len(kinds)] == kinds


def test_changes_to_what_results_give_do_not_last(results):
    value, tables = results.tables["points"]["value"][0], results.tables
    tables["points"]["value"] += 1
    del tables["points"]["L"], tables["critical"]
    results.warnings.append("mine")
    assert results.tables["points"]["value"][0] == value and "mine" not in results.warnings
    assert "L" in results.tables["points"] and "critical" in results.tables
    for name in ["tables", "warnings"]:
        with pytest.raises(AttributeError):
            setattr(results, name, None)


def test_results_come_back_from_a_pool_and_never_mix_with_later_data(results, folder):
    shutil.copytree(folder, "copy")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        returned = pool.apply(honeyloop.analyze, ["copy"])
    saved, q = pickle.dumps(returned), results.observable("Q", 8, 1.5, 0.24).value
    for twin in [returned, copy.copy(results), copy.deepcopy(results)]:
        assert twin.observable("Q", 8, 1.5, 0.24).value == q
    honeyloop.simulate(JOB | {"sweeps": 1600}, "copy", progress=False)
    with pytest.raises(RuntimeError, match="have changed"):
        pickle.loads(saved).series(8, 1.5, 0.25)
    shutil.rmtree("copy")
    orphan = pickle.loads(saved)
    assert orphan.critical_coupling(1.5) == results.critical_coupling(1.5) and str(orphan) == str(results)
    assert np.array_equal(orphan.tables["points"]["value"], results.tables["points"]["value"])


def test_an_observable_at_an_n_that_was_not_simulated_is_that_of_the_flag_at(results, folder):
    couplings = [0.245, 0.25]
    found = results.observable("rho_c", 6, 1.45, couplings)
    table = pd.DataFrame(honeyloop.analyze(folder, at=[(1.45, J) for J in couplings]).tables["reweighted"])
    rows = table.query("observable == 'rho_c' and L == 6")
    assert np.array_equal([found.value, found.error], [rows.value, rows.error]) and (found.error > 0).all()
    # The groups are those of the simulated N, so that a difference in N has its small, correlated error.
    difference = found.jackknife[:, 1] - results.observable("rho_c", 6, 1.5, 0.25).jackknife
    assert difference.std() < 0.2 * found.jackknife[:, 1].std()
    with pytest.warns(honeyloop.DataWarning, match="no error"):
        assert np.isnan(results.observable("Q", 8, 1000, 0.25).error)
    with pytest.raises(ValueError, match="`N`: expected a number from"):
        results.observable("Q", 8, -1, 0.25)


def test_n_and_j_broadcast_and_give_what_single_targets_give(results):
    weights, couplings = np.array([1.55, 1.5, 1.45]), [0.245, 0.255]
    grid = results.observable("Q", 6, N=weights[:, None], J=couplings)
    assert grid.value.shape == grid.error.shape == grid.jackknife.shape[1:] == (3, 2)
    for row, column in [(0, 1), (1, 0), (2, 0)]:
        one = results.observable("Q", 6, weights[row], couplings[column])
        assert (one.value, one.error) == (grid.value[row, column], grid.error[row, column])
    path = results.observable("Q", 6, N=weights[::2], J=couplings[::-1])
    assert path.value.tolist() == [grid.value[0, 1], grid.value[2, 0]]
    with pytest.raises(ValueError, match=r"`N` \(3,\) and `J` \(2,\) do not broadcast"):
        results.observable("Q", 6, weights, couplings)
    with pytest.warns(honeyloop.DataWarning, match="at N = 0.9, J = 0.25: it is not defined"):
        assert np.isnan(results.observable("Q_w", 6, [0.9, 1.45], 0.25).value).tolist() == [True, False]


def test_ln_z_is_reweighted_like_an_observable(results):
    step = 1e-4
    ln_z = results.observable("ln_Z", 4, 1.5, [0.25 - step, 0.25, 0.25 + step])
    point = next(p for p in json.loads(results.to_json())["points"] if (p["L"], p["J"]) == (4, 0.25))
    assert (ln_z.value[1], ln_z.error[1]) == pytest.approx((point["ln_Z"]["value"], point["ln_Z"]["error"]))
    assert ln_z.covariance[1, 1] == pytest.approx(ln_z.error[1] ** 2)
    length = 16 * results.observable("rho_l", 4, 1.5, 0.25).value
    assert (ln_z.value[2] - ln_z.value[0]) / (2 * step) == pytest.approx(-2 * length, rel=1e-5)


def test_a_function_comes_with_its_jackknife(tmp_path):
    job = {"sizes": 4, "N": 1.5, "J": 0.25, "sweeps": 40_000, "windings": "all", "correlations": True, "seed": 1}
    results = honeyloop.simulate(job | {"correlations_every": 2}, tmp_path / "run")
    found = results.function("same_domain", L=4, N=1.5, J=0.25)
    assert list(found.at) == [1, 2] and np.all(found.error < 0.01)
    # From enumeration.
    assert np.all(np.abs(found.value - [0.792885421, 0.757613482]) < 4 * found.error)
    assert np.allclose(np.sqrt(np.diag(found.covariance)), found.error)
    table = results.tables["functions"]
    assert list(table["value"][table["function"] == "same_domain"]) == list(found.value)
    assert results.observable("chi_path", 4, 1.5, 0.26).error < 0.3
    with pytest.raises(ValueError, match="same_loop"):
        results.function("same_lop", L=4, N=1.5)
    with pytest.raises(ValueError, match="not reweighted"):
        results.function("spin", L=4, N=1.5, J=0.26)
