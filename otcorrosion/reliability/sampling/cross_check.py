"""The rule by which any estimate of β is held against a sample."""

import numpy as np

from otcorrosion.core import Array

RELEVANT = (-3.0, 8.0)  # outside this range, a change of β changes no decision
_STANDARD_ERRORS = 2.0


def discrepancy(beta: Array, sampled: Array, error: Array) -> Array:
    """How far `beta` lies from the `sampled` β, beyond what the sample's standard `error` explains.

    It is positive where `beta` is the higher, which is the unsafe side, and zero where the two agree or the
    sample is too vague to tell.
    """
    gap = np.clip(beta, *RELEVANT) - np.clip(sampled, *RELEVANT)
    return np.sign(gap) * np.maximum(np.abs(gap) - _STANDARD_ERRORS * error, 0)
