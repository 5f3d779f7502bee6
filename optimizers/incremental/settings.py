"""The settings of incremental planning, and the objective that its weights stand for."""

from dataclasses import dataclass
from typing import Literal, Self

from pydantic import model_validator

from catalogs.schema import declare
from optimizers.core.problem import Settings

# (W_o, W_f) of the paper's five scenarios.
STRATEGIES = {
    "ML": (1.0, 1.0),
    "Inc": (0.0, 0.0),
    "VTR": (0.0, 1.0),
    "OLR": (1.0, 0.0),
    "JMR": (0.5, 0.5),
}


@dataclass(frozen=True)
class Weights:
    """What one unit of each figure adds to a period's objective."""

    capex: float = 0.0
    lightpath_changes: float = 0.0
    ip_changes: float = 0.0
    spectrum: float = 0.0


class IncrementalSettings(Settings):
    strategy: Literal["JMR", "Inc", "VTR", "OLR", "ML"] = declare(
        "JMR",
        title="Strategy",
        help="What may be disturbed. JMR: both layers, at a price. Inc: nothing. VTR: only IP "
        "routes. OLR: only lightpaths. ML: anything, for free; a benchmark, not a plan to follow.",
        choice_titles={
            "JMR": "JMR: change both layers",
            "Inc": "Inc: only add",
            "VTR": "VTR: move IP flows",
            "OLR": "OLR: change lightpaths",
            "ML": "ML: benchmark only",
        },
    )
    w_o: float | None = declare(
        None,
        title="Freedom to change lightpaths",
        symbol="W_o",
        help="0 freezes them, 1 makes changes free. Empty takes the strategy's value.",
        ge=0,
        le=1,
    )
    w_f: float | None = declare(
        None,
        title="Freedom to move IP flows",
        symbol="W_f",
        help="0 freezes them, 1 makes changes free. Empty takes the strategy's value.",
        ge=0,
        le=1,
    )
    w_c: float = declare(
        1.0,
        title="CAPEX against spectrum",
        symbol="W_C",
        help="1 weighs only CAPEX; less also weighs the slots lit on the fullest link.",
        gt=0,
        le=1,
        assumed=True,
        advanced=True,
    )
    first_year: int = declare(
        2017, title="First year", help="The first period starts in its January.", ge=1900, le=2200
    )
    horizon: int | None = declare(
        None,
        title="Horizon",
        unit="years",
        help="Empty means ten years, or every period that the demands list.",
        ge=1,
        le=30,
    )
    period_months: int = declare(
        12, title="Period length", unit="months", help="The time between upgrades.", ge=2, le=60
    )
    growth: float = declare(
        0.35,
        title="Yearly traffic growth",
        help="A fraction: 0.35 is 35 % a year. A demand's own growth comes first.",
        gt=-1,
        le=3,
    )
    growth_model: Literal["uniform", "bands"] = declare(
        "uniform",
        title="Growth model",
        help="uniform: one rate for all. bands: each year, small demands draw a rate 5 to 10 "
        "points below it, medium ones up to 5 below, and large ones up to 5 above.",
    )
    growth_seed: int = declare(
        0, title="Growth seed", help="Draws the rates of the bands.", ge=0, advanced=True
    )
    price_erosion: float = declare(
        0.1,
        title="Yearly price erosion",
        help="A fraction: at 0.1 every price falls by 10 % a year.",
        ge=0,
        le=0.9,
    )
    base_year: int | None = declare(
        None,
        title="Base year",
        help="The year that the demands' rates and the catalogue's prices belong to. Empty means "
        "the first year.",
        ge=1900,
        le=2200,
        advanced=True,
    )
    from_period: int | None = declare(
        None,
        title="Start from period",
        help="Which period of an earlier plan is today's network. Empty means its last.",
        ge=1,
        advanced=True,
    )
    candidate_routes: int = declare(
        3,
        title="Candidate routes",
        symbol="k",
        help="The shortest fibre routes tried between two routers.",
        ge=1,
        le=10,
        assumed=True,
        advanced=True,
    )
    slots: int = declare(
        320,
        title="Slots per fibre",
        unit="slots",
        symbol="Z",
        help="Of 12.5 GHz. A link that runs out gets an extra fibre.",
        ge=1,
        le=4000,
        assumed=True,
    )

    @model_validator(mode="after")
    def _base_year_comes_first(self) -> Self:
        if self.base_year is not None and not 0 <= self.first_year - self.base_year <= 30:
            raise ValueError("base_year must be first_year or one of the 30 years before it")
        return self

    @property
    def optical_freedom(self) -> float:
        return STRATEGIES[self.strategy][0] if self.w_o is None else self.w_o

    @property
    def ip_freedom(self) -> float:
        return STRATEGIES[self.strategy][1] if self.w_f is None else self.w_f

    @property
    def is_benchmark(self) -> bool:
        return (self.optical_freedom, self.ip_freedom) == STRATEGIES["ML"]

    @property
    def weights(self) -> Weights:
        """The paper's (1), where a weight of 0 is a freeze and so leaves the product."""
        product = (self.optical_freedom or 1.0) * (self.ip_freedom or 1.0)
        return Weights(
            capex=product * self.w_c,
            lightpath_changes=1 - self.optical_freedom,
            ip_changes=1 - self.ip_freedom,
            spectrum=product * (1 - self.w_c),
        )
