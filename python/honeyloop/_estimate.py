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
    """An observable at one or more targets.

    Attributes:
        value: A number or an array, in the shape that the couplings broadcast to.
        error: One standard deviation, in that shape. It is NaN where it would not be reliable.
        jackknife: The values without each of G groups of sweeps, indexed [group, *shape]; NaN where the error is.
            All observables, N and J of one lattice and L share their groups. Other sizes are independent.
    """

    value: Any
    error: Any
    jackknife: NDArray[np.float64] = field(repr=False)

    @property
    def covariance(self) -> NDArray[np.float64]:
        """The covariance of the values, indexed [*shape, *shape]. Between close targets it is nearly singular."""
        return _covariance(self.value, self.jackknife)


@dataclass(frozen=True, eq=False)
class Function:
    """A function of a distance or a size at one simulated point.

    Attributes:
        at: The distances in cells, or the lower ends of the bins of sizes.
        value: The averages there.
        error: One standard deviation. It is NaN where it would not be reliable.
        jackknife: The values without each of G groups of sweeps, indexed [group, argument]; NaN where the error is.
            All functions of one point share their groups.
    """

    at: NDArray[np.int64]
    value: NDArray[np.float64]
    error: NDArray[np.float64]
    jackknife: NDArray[np.float64] = field(repr=False)

    @property
    def covariance(self) -> NDArray[np.float64]:
        """The covariance of the values, which a fit over several distances needs."""
        return _covariance(self.value, self.jackknife)


def _covariance(value: Any, jackknife: NDArray[np.float64]) -> NDArray[np.float64]:
    groups, distances = len(jackknife), jackknife - value
    return np.asarray(np.tensordot(distances, distances, axes=(0, 0)) * (groups - 1) / groups)
