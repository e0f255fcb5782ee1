"""Monte Carlo simulation and analysis of the O(N) loop model.

`simulate` runs a job and stores it, `analyze` opens stored runs, and a `Chain` is for measurements of your own.
`exact` and `transfer` give the values to compare with.
"""

from ._chain import Chain, Counts, Loop
from ._estimate import Estimate, Function, Reweighted
from ._exact import Exact, exact
from ._native import VERSION
from ._progress import DataWarning
from ._results import Results
from ._runs import analyze, simulate
from ._transfer import Cylinder, Transfer, transfer

__all__ = [
    "Chain",
    "Counts",
    "Cylinder",
    "DataWarning",
    "Estimate",
    "Exact",
    "Function",
    "Loop",
    "Results",
    "Reweighted",
    "Transfer",
    "analyze",
    "exact",
    "simulate",
    "transfer",
]
__version__ = VERSION
