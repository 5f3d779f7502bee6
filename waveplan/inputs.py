"""What was read from a planner's files, before any problem is chosen."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from optimizers.core.tables import Frames


@dataclass(frozen=True, eq=False, repr=False)
class Inputs:
    """Tables by role (`nodes`, `links`, `demands`, …), with Waveplan's column names and units.

    A table's index holds the row numbers of its file, which `origins` names. `nodes` and `links`
    are always there and complete. `settings` are those that a sample suggests.
    """

    tables: Frames
    name: str = ""
    notes: tuple[str, ...] = ()
    origins: dict[str, str] = field(default_factory=dict)
    settings: dict[str, Any] = field(default_factory=dict)

    @property
    def nodes(self) -> pd.DataFrame:
        return self.tables["nodes"]

    @property
    def links(self) -> pd.DataFrame:
        return self.tables["links"]

    @property
    def demands(self) -> pd.DataFrame:
        return self.tables.get("demands", pd.DataFrame(columns=["source", "target", "gbps"]))

    def summary(self) -> dict[str, Any]:
        """Counts and totals, as `waveplan inspect --json` prints them."""
        return {
            "nodes": len(self.nodes),
            "links": len(self.links),
            "km": _total(self.links, "km"),
            "demands": len(self.demands),
            "gbps": _total(self.demands, "gbps", times="count"),
            "notes": list(self.notes),
        }

    def __repr__(self) -> str:
        sizes = ", ".join(f"{len(frame)} {name}" for name, frame in self.tables.items())
        return f"<Inputs {self.name!r}: {sizes}>"


def _total(frame: pd.DataFrame, column: str, times: str = "") -> float:
    if column not in frame:
        return 0.0
    amounts = pd.to_numeric(frame[column], errors="coerce")
    if times in frame:  # a row may stand for several like clients
        amounts = amounts * pd.to_numeric(frame[times], errors="coerce").fillna(1)
    return round(float(amounts.sum()), 6)
