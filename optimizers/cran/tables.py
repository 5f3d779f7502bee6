"""The tables that hotel placement reads and writes."""

from catalogs.schema import Frozen, declare
from optimizers.core.tables import NodeRow, Table


class SiteRow(NodeRow):
    rrus: int | None = declare(
        None,
        title="RRUs",
        help="Remote radio units at the node; 0 for a transit node. default_rrus where empty.",
        symbol="r",
        synonyms=("rru", "rrhs", "radios", "radio_units", "num_rrus", "rru_count"),
        traffic=True,
        ge=0,
        le=1_000_000,
    )
    can_host: bool = declare(
        True,
        title="Can host",
        help="Whether a hotel may be built here.",
        synonyms=("candidate", "hotel_allowed"),
    )


class AssignmentRow(Frozen):
    node: str = declare(title="Site")
    rrus: int | None = declare(None, title="RRUs")
    primary: str = declare(title="Primary hotel")
    backup: str = declare(title="Backup hotel")
    primary_route: str = declare(
        "", title="Primary route", help="From the site. May be empty where there is no choice."
    )
    primary_links: str = declare("", title="Primary links")
    backup_route: str = declare(
        "", title="Backup route", help="From the site. May be empty where there is no choice."
    )
    backup_links: str = declare("", title="Backup links")
    primary_hops: int | None = declare(None, title="Hops to primary")
    backup_hops: int | None = declare(None, title="Hops to backup")
    primary_km: float | None = declare(None, title="Distance to primary", unit="km")
    backup_km: float | None = declare(None, title="Distance to backup", unit="km")


class HotelRow(Frozen):
    hotel: str = declare(title="Hotel")
    primary_sites: int = declare(title="Sites as primary")
    backup_sites: int = declare(title="Sites as backup")
    primary_ports: int = declare(title="Primary ports")
    backup_ports: int = declare(
        title="Backup ports", help="The most RRUs that any one hotel's failure sends here."
    )
    protected_rrus: int = declare(title="RRUs backed up")


class LinkLoadRow(Frozen):
    link: str = declare(title="Link")
    source: str = declare(title="From")
    target: str = declare(title="To")
    primary_wavelengths: int = declare(title="Primary wavelengths")
    backup_wavelengths: int = declare(title="Backup wavelengths")
    wavelengths: int = declare(title="Wavelengths in use")
    utilisation: float = declare(title="Utilisation", unit="%")


class FailoverRow(Frozen):
    failed: str = declare(title="Failed hotel")
    backup: str = declare(title="Backup hotel")
    sites: int = declare(title="Sites that move")
    rrus: int = declare(title="RRUs that move")


SITES = Table(
    "nodes",
    SiteRow,
    "Nodes",
    "Radio sites, transit nodes, and where a hotel may be built.",
    ("node",),
    required=False,
)
ASSIGNMENTS = Table(
    "assignments", AssignmentRow, "Assignments", "Each site's two hotels and routes.", ("node",)
)
HOTELS = Table("hotels", HotelRow, "Hotels", "Each hotel's sites and ports.", ("hotel",))
LINK_LOADS = Table("link_loads", LinkLoadRow, "Link loads", "Wavelengths per link.", ("link",))
FAILOVERS = Table(
    "failovers",
    FailoverRow,
    "Failovers",
    "Where each hotel's RRUs go when it fails.",
    ("failed", "backup"),
)
