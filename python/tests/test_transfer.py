import math

import pytest

import honeyloop

SQUARES_AND_OCTAGONS = [
    [[0, 0, 0], [0, 1, 0], [1, 0, 0]],
    [[0, 1, 0], [0, 1, 1], [1, 0, 0]],
    [[0, 1, 1], [0, 0, 1], [1, 0, 0]],
    [[0, 0, 1], [0, 0, 0], [1, 0, 0]],
]


def test_one_weight_gives_its_limits_and_widths():
    lines = []
    found = honeyloop.transfer(1.5, lattice="4-8", widths=(2, 10), progress=lines.append)
    assert abs(found.J_c.value - 0.22049582) < 2e-8 and found.J_c.error < 2e-8
    assert found.X[1].value == pytest.approx(0.132244, abs=1e-4)
    assert [cylinder.width for cylinder in found.widths] == list(range(2, 11))
    assert any("0.64352705764306" in line for line in lines) and "J_c" in str(found)


def test_lattices_and_widths_have_several_spellings(tmp_path):
    path = tmp_path / "cell.toml"
    path.write_text(f"vertices = {SQUARES_AND_OCTAGONS}")
    lattices = [path, str(path), SQUARES_AND_OCTAGONS, {"vertices": SQUARES_AND_OCTAGONS}]
    expected = honeyloop.transfer(0, "4-8", widths=(2, 4), progress=False)
    for lattice, widths in zip(lattices, ["2..4", range(2, 5), [2, 4], [2, 3, 4]], strict=True):
        assert honeyloop.transfer(0, lattice, widths=widths, progress=False).widths == expected.widths


def test_a_list_of_weights_at_a_coupling():
    first, second = honeyloop.transfer([0.5, 1], at=0, widths=(5, 6), progress=False)
    assert (first.N, first.J_c) == (0.5, None)
    assert second.X[2].value == pytest.approx(0.25, abs=0.01) and math.isnan(second.X[2].error)


def test_the_dense_line_gives_the_hulls_of_percolation():
    found = honeyloop.transfer(1, at="dense", widths=(2, 8), progress=False)
    assert found.d_loop.value == pytest.approx(7 / 4, abs=1e-3) and sorted(found.X) == [1, 2, 3, 4]


def test_a_time_limit_is_in_seconds():
    assert "time" in honeyloop.transfer(1, time_limit=0.3, progress=False).notes[0]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ({"N": -2}, "above -2"),
        ({"N": []}, "at least one"),
        ({"lattice": "4-9"}, "4-8"),
        ({"widths": [2, 4, 8]}, "`widths`"),
        ({"widths": "wide"}, "`widths`"),
        ({"time_limit": -1}, "length of time"),
    ],
)
def test_bad_input_names_its_cause(flags, cause):
    with pytest.raises(ValueError, match=cause):
        honeyloop.transfer(**{"N": 1.5, **flags})
