import re
import runpy
from pathlib import Path

import numpy as np

PAGE = Path(__file__).parents[2] / "docs/python.md"


def test_the_code_of_the_manual_finds_the_exact_values():
    Path("page.py").write_text("".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)))
    found = runpy.run_path("page.py")

    j_c, exact = found["j_c"], np.log(2 + np.sqrt(2 - 1.5)) / 4
    assert abs(j_c.value - exact) < 4 * j_c.error < 4 * 5e-4
    assert len(found["axes"].containers) == 3 and Path("crossing.png").exists()
    assert abs(found["d"] - found["d_exact"]) < 4 * found["d_error"] < 4 * 0.015
