"""Kernels that only other kernels call."""

from numba.extending import register_jitable

from optimizers.core.kernels import Function


def inner_kernel(function: Function) -> Function:
    """Compile as part of the calling kernel, with no entry from Python and no reference counts.

    Both cost time for every array in an argument, at compilation and at each call. The price is
    that the function may not allocate or return arrays.
    """
    return register_jitable(_nrt=False)(function)
