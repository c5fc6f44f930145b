"""The array types, by what they hold. Shapes are given where the arrays are used."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of any type; draws are single or double precision
Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Mask = NDArray[np.bool_]
Objects = NDArray[np.object_]
