"""Samples for interference-aware spectrum assignment: real networks, synthetic traffic."""

from sample_data.rsa import with_uniform_traffic
from sample_data.sample import Sample

SAMPLES = (
    Sample(
        "osnr-usa",
        "United States, short of reach",
        "SNDlib's 26-city US network with 400 synthetic uniform demands and a band of 160 slots. "
        "400 Gb/s crosses the continent only where the fibres are quiet.",
        lambda: with_uniform_traffic("sndlib/janos-us", 400, seed=2),
        {"slots": 160},
    ),
    Sample(
        "osnr-europe",
        "Europe, short of spectrum",
        "SNDlib's 28-city European network with 300 synthetic uniform demands and a band of 96 "
        "slots. Routes are shorter, so the reach table loses little.",
        lambda: with_uniform_traffic("sndlib/nobel-eu", 300, seed=1),
        {"slots": 96},
    ),
    Sample(
        "osnr-poland",
        "Poland, small",
        "SNDlib's 12-city Polish network with 14 synthetic uniform demands, a band of 12 slots "
        "and a 3 dB margin: small enough for the exact method.",
        lambda: with_uniform_traffic("sndlib/polska", 14, seed=3),
        {"slots": 12, "margin_db": 3.0},
    ),
)
