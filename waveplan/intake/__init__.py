"""One path from a planner's files to a problem's validated tables.

`files` and `formats` give cells; `roles`, `layout` and `headers` find the tables in them;
`columns` types them; `completion` makes them a network; `binding` checks it for one problem.
"""

from waveplan.intake.binding import bind
from waveplan.intake.catalogues import table_in_force
from waveplan.intake.gathering import Source
from waveplan.intake.loading import load
from waveplan.intake.options import load_options
from waveplan.intake.plans import read_plan
from waveplan.intake.raw import Upload
from waveplan.intake.templates import template_files

__all__ = [
    "Source",
    "Upload",
    "bind",
    "load",
    "load_options",
    "read_plan",
    "table_in_force",
    "template_files",
]
