"""Kernels that allocate nothing, compiled without reference counting.

Counting references to every array of a `Spectrum` on each call would cost more than the call.
"""

import numba

from optimizers.core.kernels import Function

_OPTIONS = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def lean_kernel(function: Function) -> Function:
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere writable to cache in
        return numba.njit(**_OPTIONS)(function)
