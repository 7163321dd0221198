"""Formulas of corrosion and resistance: arrays in, arrays out, no OpenTURNS."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
