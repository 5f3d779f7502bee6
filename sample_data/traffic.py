"""Seeded synthetic traffic."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

# The share of demands at each rate in Gb/s, as in the thesis behind `rsa` and `osnr`.
RATE_MIX: Mapping[float, float] = {100: 0.4, 200: 0.3, 400: 0.3}


def random_demands(
    nodes: Sequence[str],
    count: int,
    seed: int,
    pair_weights: np.ndarray | None = None,
    rates: Mapping[float, float] = RATE_MIX,
) -> pd.DataFrame:
    """`count` demands between distinct nodes: uniform, or as likely as `pair_weights` says."""
    random = np.random.default_rng(seed)
    size = len(nodes)
    weights = np.ones((size, size)) if pair_weights is None else np.array(pair_weights, float)
    np.fill_diagonal(weights, 0)
    pairs = random.choice(size * size, count, p=weights.ravel() / weights.sum())
    shares = np.array(list(rates.values()))
    return pd.DataFrame(
        {
            "demand": [f"D{number}" for number in range(1, count + 1)],
            "source": [nodes[pair // size] for pair in pairs],
            "target": [nodes[pair % size] for pair in pairs],
            "gbps": random.choice(list(rates), count, p=shares / shares.sum()),
        }
    )
