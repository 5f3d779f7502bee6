"""GNPy's SNR on amplified lines. Run by an interpreter that has GNPy; it imports no Waveplan.

Standard input is JSON: `optics` (the fibre constants), `spans`, and `lines`, each with `psd`,
`centres_thz` and `bandwidths_ghz`. Standard output is JSON: GNPy's `version`, and `snr_db` by
line, span and channel.
"""

import json
import math
import sys
from importlib.metadata import version
from typing import Any

import numpy as np
from gnpy.core.elements import Edfa, Fiber
from gnpy.core.info import create_arbitrary_spectral_information
from gnpy.core.parameters import EdfaParams, SimParams
from gnpy.tools.json_io import Model_fg

LIGHT_METRES_PER_SECOND = 299_792_458
REFERENCE_HZ = 193.4e12


def matched_fibre(optics: dict[str, float]) -> Fiber:
    wavelength = LIGHT_METRES_PER_SECOND / REFERENCE_HZ
    beta2 = optics["dispersion"] * 1e-27
    fibre = Fiber(
        uid="span",
        params={
            "length": optics["span_length"],
            "length_units": "km",
            "loss_coef": loss_db_per_km(optics),
            "con_in": 0,
            "con_out": 0,
            "ref_frequency": REFERENCE_HZ,
            "dispersion": 2 * math.pi * LIGHT_METRES_PER_SECOND * beta2 / wavelength**2,
            "gamma": optics["nonlinearity"] / 1000,
            "pmd_coef": 0,
        },
    )
    fibre.ref_pch_in_dbm = 0
    return fibre


def matched_amplifier(optics: dict[str, float]) -> Edfa:
    """A flat amplifier that makes up the span's loss. The thesis's n_sp is its noise figure."""
    gain_db = loss_db_per_km(optics) * optics["span_length"]
    flat = {
        "type_variety": "flat",
        "type_def": "fixed_gain",
        "f_min": 190e12,
        "f_max": 197e12,
        "gain_min": gain_db,
        "gain_flatmax": gain_db,
        "p_max": 40,
        "nf_model": Model_fg(10 * math.log10(optics["spontaneous_emission"])),
        "nf_ripple": [0.0],
        "gain_ripple": [0.0],
        "dgt": [1.0],
    }
    return Edfa(
        uid="amplifier",
        params=EdfaParams.default_values | flat,
        operational={"gain_target": gain_db, "tilt_target": 0, "out_voa": 0},
    )


def loss_db_per_km(optics: dict[str, float]) -> float:
    return 20 * optics["attenuation"] / math.log(10)


def snr_after_each_span(optics: dict[str, float], line: dict[str, Any], spans: int) -> list[Any]:
    bandwidths_hz = np.array(line["bandwidths_ghz"]) * 1e9
    signals = create_arbitrary_spectral_information(
        frequency=np.array(line["centres_thz"]) * 1e12,
        pch=line["psd"] * 1e-15 * bandwidths_hz,
        baud_rate=bandwidths_hz,
        slot_width=bandwidths_hz,
        tx_osnr=100,
    )
    snr_db = []
    for _ in range(spans):
        signals = matched_amplifier(optics)(matched_fibre(optics)(signals))
        snr_db.append(signals.gsnr_db.tolist())
    return snr_db


def main() -> None:
    request = json.load(sys.stdin)
    SimParams.set_params(
        {"nli_params": {"method": "gn_model_analytic"}, "raman_params": {"flag": False}}
    )
    snr_db = [
        snr_after_each_span(request["optics"], line, request["spans"]) for line in request["lines"]
    ]
    json.dump({"version": version("gnpy"), "snr_db": snr_db}, sys.stdout)


if __name__ == "__main__":
    main()
