"""Compiles the search kernels ahead of the first solve, by solving each default sample briefly."""

import os
import sys

import waveplan
from optimizers.registry import PROBLEM_NAMES
from sample_data.sample import samples_of

# Compilation is off the clock, so this is only the time to reach each kernel once.
_SECONDS = 2.0

if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)  # anything that a planner asks for goes first
    for name in sys.argv[1:] or PROBLEM_NAMES:
        waveplan.solve(name, f"sample:{samples_of(name)[0].name}", time_limit=_SECONDS)
