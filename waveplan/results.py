"""A solution together with the inputs that it answers."""

from dataclasses import asdict, dataclass, field
from typing import Any

from optimizers.core.result import Solution
from waveplan.inputs import Inputs
from waveplan.version import VERSION


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Result(Solution):
    """What `waveplan.solve` returns. `tables` holds the plan as DataFrames."""

    inputs: Inputs
    version: str = field(default=VERSION)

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

    def __repr__(self) -> str:
        return (
            f"<Result {self.problem}/{self.method}: {self.status}, objective {self.objective}, "
            f"bound {self.bound}, {self.seconds:.1f} s>"
        )
