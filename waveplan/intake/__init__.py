"""One path from a planner's files to a problem's validated tables."""

from waveplan.intake.binding import bind
from waveplan.intake.loading import Source, Upload, load, read_plan
from waveplan.intake.options import load_options

__all__ = ["Source", "Upload", "bind", "load", "load_options", "read_plan"]
