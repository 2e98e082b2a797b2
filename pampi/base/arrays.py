"""The kinds of array that every layer passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

BLOCK = 64  # replicas that always stay on one rank and share a random stream

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Rows = NDArray[np.uint64]
"""One state to a row, packed into 64-bit words."""
Arrays = dict[str, NDArray[Any]]
"""Arrays by name, such as the columns of a table."""
Row = dict[str, float | NDArray[Any]]
"""One row of a table, by the names of its columns."""
JsonObject = dict[str, Any]
"""What is about to be written as JSON, or has just been read from it."""
