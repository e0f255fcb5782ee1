"""The manual's recipes give right values, on its own jobs and on one with `error`."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import program

import honeyloop

DOCS = Path(__file__).parents[2] / "docs"
WITH_ERROR = {"N": 1.5, "error": 2e-4, "seed": 1}


def blocks(page, language="python"):
    return re.findall(f"```{language}\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)


def executed(code):
    variables = {}
    exec(code, variables)  # noqa: S102
    return variables


def test_no_other_page_has_a_recipe():
    assert {page.name for page in DOCS.glob("*.md") if blocks(page.name)} == {"export.md", "measure.md", "python.md"}


@pytest.mark.parametrize("job", [None, WITH_ERROR])
def test_the_recipes_for_results_find_the_exact_values(job):
    code = "".join(blocks("python.md"))
    if job:
        code, replaced = re.subn("(?m)^job = .*", f"job = {job}", code)
        assert replaced == 1
    found = executed(code)

    j_c, exact = found["j_c"], np.log(2 + np.sqrt(2 - 1.5)) / 4
    assert abs(j_c.value - exact) < 4 * j_c.error < 4 * 5e-4
    assert len(found["axes"].containers) >= 3 and Path("crossing.png").exists()
    # Both are means of the same sweeps. The odd states would add 0.09.
    assert abs(found["rho_l"] - found["first"].value) < found["first"].error < 0.02
    assert np.all(found["slopes"] > 0)


def test_three_points_on_one_loop_give_its_dimension():
    Path("job.toml").write_text(blocks("measure.md", "toml")[0])
    assert program("run", "job.toml", "--no-analysis").returncode == 0
    found = executed(*blocks("measure.md"))
    assert abs(found["d"] - 1.4064) < 3 * found["d_error"] < 3 * 0.05


@pytest.mark.parametrize("has_error", [False, True])
def test_the_recipe_for_an_export_agrees_with_the_analysis(has_error):
    Path("job.toml").write_text(blocks("export.md", "toml")[0] + "seed = 1")
    results = honeyloop.simulate(WITH_ERROR if has_error else "job.toml", "job.run", progress=False)
    assert program("export", "job.run").returncode == 0
    (recipe,) = blocks("export.md")
    found = executed(recipe)

    first = found["first"]
    expected = results.observable("rho_l", first["L"], first["N"], first["J"])
    assert abs(found["rho_l"] - expected.value) < expected.error < 0.02
    for path in Path("job.export").glob("*.csv"):
        ours, theirs = found["table"](path.stem), pd.read_csv(path)
        assert list(ours.dtype.names) == list(theirs) and len(ours) == len(theirs)
        for name in theirs.select_dtypes("number"):
            np.testing.assert_allclose(ours[name], theirs[name], rtol=1e-12)

    # The last sweep may be followed by a swap, so the latest state may have ended the series of another point.
    arrays, seams = found["table"]("arrays"), set()
    for row, point in enumerate(arrays):
        of_size = [np.load(f"job.export/{path}") for path in arrays[arrays["L"] == point["L"]]["series"]]
        found = executed(recipe.replace('table("arrays")[0]', f'table("arrays")[{row}]'))
        assert found["length"] in [series[series["copy"] == 0]["length"][-1] for series in of_size]
        seams.add(found["seams"])
    assert (seams != {"none"}) == has_error
