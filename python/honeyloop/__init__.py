"""Monte Carlo simulation and analysis of the O(N) loop model.

`simulate` runs a job and stores it, `analyze` opens stored runs, and a `Chain` is for measurements of your own.
"""

from ._chain import Chain, Counts, Loop
from ._estimate import Estimate, Reweighted
from ._native import VERSION
from ._progress import DataWarning
from ._results import Results
from ._runs import analyze, simulate

__all__ = ["Chain", "Counts", "DataWarning", "Estimate", "Loop", "Results", "Reweighted", "analyze", "simulate"]
__version__ = VERSION
