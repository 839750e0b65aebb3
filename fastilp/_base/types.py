"""Array type aliases for annotations."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Int8s = NDArray[np.int8]
Bools = NDArray[np.bool_]
UInt8s = NDArray[np.uint8]

# Kernels take these as they take the others: contiguous, and indexed as ``matrix[i][j]``.
FloatMatrix = Annotated[Floats, 2]
# A field of a record that is stored in four bytes.
Int32 = Annotated[int, np.int32]
