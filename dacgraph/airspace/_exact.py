"""Excess in exact decimal arithmetic, rounded once at the end.

In floating point 31 - 0.7 * 44 is 0.20000000000000284, and such noise would decide ties between plans.
"""

import math
from fractions import Fraction
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

_EXACT_IN_A_FLOAT = 2**53


@attrs.frozen(eq=False)
class Exact:
    """Fractions >= 0 over one denominator. Numerators too large for floats are Python integers."""

    numerators: NDArray[Any]
    denominator: int

    @classmethod
    def of(cls, values: NDArray[Any], factor: Fraction = Fraction(1)) -> "Exact":
        """The decimals that `values` print as, times `factor`."""
        distinct, where = np.unique(values, return_inverse=True)
        fractions = [decimal(value) * factor for value in distinct.tolist()]
        denominator = math.lcm(*(fraction.denominator for fraction in fractions))
        numerators = [int(fraction * denominator) for fraction in fractions]
        kind = _kind(max(*numerators, denominator) * len(values))
        return cls(np.array(numerators, kind)[where].reshape(values.shape), denominator)

    def above(self, other: "Exact") -> "Exact":
        """By how much each value exceeds that of `other`, or 0."""
        denominator = math.lcm(self.denominator, other.denominator)
        return Exact(np.maximum(self._over(denominator) - other._over(denominator), 0), denominator)

    def rounded(self) -> NDArray[np.float64]:
        return np.asarray(self.numerators / self.denominator, np.float64)

    def sum_of(self, rows: list[int]) -> NDArray[np.float64]:
        """The rounded sum of some rows."""
        return Exact(self.numerators[rows].sum(axis=0), self.denominator).rounded()

    def _over(self, denominator: int) -> NDArray[Any]:
        factor = denominator // self.denominator
        largest = max(int(self.numerators.max()) * factor, denominator)
        return self.numerators.astype(_kind(largest * len(self.numerators))) * factor


def decimal(value: float) -> Fraction:
    """The shortest decimal that rounds to `value`, which is what its author wrote."""
    return Fraction(repr(value))


def _kind(largest_sum: int) -> type:
    return np.int64 if largest_sum < _EXACT_IN_A_FLOAT else object
