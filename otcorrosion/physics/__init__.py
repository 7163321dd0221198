"""Formulas of corrosion and resistance: arrays in, arrays out, no OpenTURNS."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Index = NDArray[np.intp]
