"""Fibre constants and channel widths, and the ranges in which a constant is believable."""

from dataclasses import dataclass

from catalogs.schema import CatalogRow, declare


class Bandwidth(CatalogRow):
    slots: int = declare(
        title="Width",
        unit="slots",
        help="A width that a transceiver can take, guard band included.",
        ge=1,
        le=64,
    )


@dataclass(frozen=True)
class Plausible:
    """A constant's unit and range. `hint` names the slip that usually leads outside it."""

    unit: str
    least: float
    most: float
    hint: str


PLAUSIBLE = {
    "attenuation": Plausible(
        "1/km", 0.005, 0.08, "This is the field attenuation: divide a loss in dB/km by 8.686."
    ),
    "nonlinearity": Plausible(
        "1/(W·km)", 0.1, 20, "Multiply a figure in 1/(W·m) or 1/(mW·km) by 1,000."
    ),
    "dispersion": Plausible(
        "ps²/km",
        2,
        200,
        "Leave out the sign, and multiply a D in ps/(nm·km) by 1.275. "
        "The GN model does not hold near zero dispersion.",
    ),
    "spontaneous_emission": Plausible("ratio", 0.5, 30, "This is a linear factor, not dB."),
    "span_length": Plausible("km", 20, 200, "Divide a length in metres by 1,000."),
    "band_start": Plausible("THz", 175, 240, "Divide 299,792 by a wavelength in nm."),
    "slot_width": Plausible("GHz", 3, 200, "The flexible grid has slots of 12.5 GHz."),
    "guard_band": Plausible("GHz", 0, 100, "Give the total of both sides in GHz, not in slots."),
    "threshold_factor": Plausible("ratio", 0.05, 1, "This is a fraction, not dB or per cent."),
}
