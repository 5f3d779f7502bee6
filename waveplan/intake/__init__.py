"""One path from a planner's files to a problem's validated tables."""

from waveplan.intake.binding import bind
from waveplan.intake.loading import Source, Upload, load, read_plan

__all__ = ["Source", "Upload", "bind", "load", "read_plan"]
