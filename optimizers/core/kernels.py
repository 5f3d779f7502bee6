"""The one way that search kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL.

    A kernel cannot be interrupted, so call it for a tenth of a second's work at a time. Numba
    drops a cached kernel only when its own file changes, not when a kernel it calls does.
    """
    try:
        return numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # nowhere writable to cache in
        return numba.njit(nogil=True)(function)
