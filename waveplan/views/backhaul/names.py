"""What technologies and equipment are called on the page, and their colours."""

from optimizers.backhaul.settings import TECHNOLOGY_TITLES
from waveplan.views.style import BLUE, GREEN, INDIGO, ORANGE, PINK, RED, SKY

TECHNOLOGY_COLOURS = dict(zip(TECHNOLOGY_TITLES, (SKY, PINK, ORANGE, RED, GREEN), strict=True))
EQUIPMENT_TITLES = {
    "oadm": "OADM",
    "roadm": "ROADM",
    "otn_switch": "OTN switch",
    "ce_switch": "Carrier Ethernet switch",
    "mpls_router": "MPLS router",
    "mpls_card": "MPLS line card",
}
EQUIPMENT_COLOURS = dict(
    zip(EQUIPMENT_TITLES, (SKY, BLUE, ORANGE, GREEN, INDIGO, PINK), strict=True)
)
