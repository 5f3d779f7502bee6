"""A solution together with the inputs that it answers."""

import os
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from optimizers.core.problem import Objective
from optimizers.core.result import Solution
from optimizers.registry import get_problem
from waveplan.inputs import Inputs
from waveplan.intake import bind
from waveplan.settings import make_settings
from waveplan.version import VERSION

if TYPE_CHECKING:
    import plotly.graph_objects as go

# Drawing and exporting are imported where they are used: they import this module, and a solver
# process needs neither.


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Solution):
    """What `waveplan.solve` returns. `tables` holds the plan as DataFrames."""

    inputs: Inputs
    version: str = VERSION

    @cached_property
    def goal(self) -> Objective:
        """What `objective` measures: its title, its unit, and whether `min` or `max` is best."""
        problem = get_problem(self.problem)
        return problem.objective(make_settings(problem, self.settings))

    @cached_property
    def instance(self) -> Any:
        """The inputs as the problem's checker reads them. For pages; not a stable interface."""
        problem = get_problem(self.problem)
        return problem.prepare(bind(problem, self.inputs), make_settings(problem, self.settings))

    def summary(self) -> dict[str, Any]:
        """The contents of `result.json`."""
        return {
            "problem": self.problem,
            "method": self.method,
            "status": self.status,
            "objective": self.objective,
            "bound": self.bound,
            "gap": self.gap,
            "seconds": round(self.seconds, 3),
            "compile_seconds": round(self.compile_seconds, 3),
            "checked": self.checked,
            "metrics": self.metrics,
            "stages": [asdict(stage) for stage in self.stages],
            "settings": self.settings,
            "seed": self.seed,
            "time_limit": self.time_limit,
            "version": self.version,
            "notes": list(self.notes),
            "violations": list(self.violations),
        }

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write one CSV per table, and `result.json`."""
        from waveplan.exports.plan_files import write_folder

        write_folder(self, Path(folder))

    def figures(self) -> dict[str, str]:
        """The titles of the dashboard's charts and maps, by the names that `figure` takes."""
        from waveplan.views import get_view

        return {panel.name: panel.title for panel in get_view(self.problem).panels}

    def figure(self, name: str | None = None, choice: str | None = None) -> "go.Figure":
        """One of the dashboard's charts or maps, by default the main map, as a Plotly figure.

        `choice` is what its selector would pick: a hotel, a demand, a period.
        """
        from waveplan.views.figures import panel_figure

        return panel_figure(self, name, choice)

    def failures(self) -> pd.DataFrame:
        """What each single link or node failure would hit, worst first."""
        from waveplan.whatif.failures import failure_report

        return failure_report(self)

    def __repr__(self) -> str:
        return (
            f"<Result {self.problem}/{self.method}: {self.status}, objective {self.objective}, "
            f"bound {self.bound}, {self.seconds:.1f} s>"
        )

    def _repr_html_(self) -> str:
        from waveplan.exports.report import summary_html

        return summary_html(self)
