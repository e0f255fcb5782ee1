"""Values with their errors."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Estimate:
    """A value and one standard deviation, which is NaN where the data can give no honest one."""

    value: float
    error: float


@dataclass(frozen=True, eq=False)
class Reweighted:
    """An observable at one or more J.

    Attributes:
        value: A number or an array, in the shape of J.
        error: One standard deviation, in that shape. It is NaN where it would not be reliable.
        jackknife: The values without each of G groups of sweeps, indexed [group, *J]; NaN where the error is.
            All observables, N and J of one lattice and L share their groups. Other sizes are independent.
    """

    value: Any
    error: Any
    jackknife: NDArray[np.float64] = field(repr=False)

    @property
    def covariance(self) -> NDArray[np.float64]:
        """The covariance of the values, indexed [*J, *J]. Between close J it is nearly singular."""
        groups, distances = len(self.jackknife), self.jackknife - self.value
        return np.asarray(np.tensordot(distances, distances, axes=(0, 0)) * (groups - 1) / groups)
