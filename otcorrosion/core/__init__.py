"""What every algorithm and model stands on: laws, processes, functions, limit states and results."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]
