"""How much spectrum a channel of each bit rate takes."""

from catalogs.schema import CatalogRow, declare


class ChannelWidth(CatalogRow):
    gbps: float = declare(title="Rate", unit="Gb/s", help="The most the channel carries.", gt=0)
    slots: int = declare(title="Width", unit="slots", help="Guard band included.", ge=1)
