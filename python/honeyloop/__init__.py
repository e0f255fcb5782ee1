"""Monte Carlo simulation and analysis of the O(N) loop model.

`simulate` runs a job and stores it, and `analyze` opens stored runs. `Results.measure`, `fit_power_law` and a `Chain`
are for observables of your own. `exact` and `transfer` give the values to compare with.
"""

from ._chain import Chain, Counts, Loop
from ._estimate import Estimate, Function, Reweighted
from ._exact import Exact, exact
from ._native import VERSION
from ._power_law import PowerLaw, fit_power_law
from ._progress import DataWarning
from ._results import Results
from ._runs import analyze, simulate
from ._state import State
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
    "PowerLaw",
    "Results",
    "Reweighted",
    "State",
    "Transfer",
    "analyze",
    "exact",
    "fit_power_law",
    "simulate",
    "transfer",
]
__version__ = VERSION
