"""Waveplan: checked plans with proved gaps for optical and 5G transport networks."""

from optimizers.core.errors import InputError
from waveplan.api import check, solve
from waveplan.inputs import Inputs
from waveplan.intake import Upload, load
from waveplan.results import Result
from waveplan.version import VERSION as __version__

__all__ = ["InputError", "Inputs", "Result", "Upload", "__version__", "check", "load", "solve"]
