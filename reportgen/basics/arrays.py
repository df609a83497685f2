"""The type of a numpy array whose dtype the context tells."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
