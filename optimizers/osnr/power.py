"""The launch powers worth trying."""

from dataclasses import dataclass

import numpy as np

from optimizers.core.errors import Infeasible
from optimizers.osnr.instance import SNR_TOLERANCE_DB, Instance
from optimizers.osnr.layout import Layout
from optimizers.osnr.physics import decibels
from optimizers.osnr.settings import LEAST_PSD, MOST_PSD
from optimizers.rsa.candidates import Candidates


@dataclass(frozen=True)
class PowerRange:
    """In mW/THz. Any plan that passes at some allowed power passes at one from `low` to `high`.

    `usual` is the best for a full band, as far as the lightpaths in service allow.
    """

    low: float
    usual: float
    high: float

    def clip(self, psd: float) -> float:
        return min(self.high, max(self.low, psd))

    def trials(self, count: int) -> list[float]:
        """The usual power first, then others spread over the range."""
        spread = np.geomspace(self.low, self.high, count).round(2).tolist()
        return list(dict.fromkeys([self.usual, *map(self.clip, spread)]))


def power_range(instance: Instance) -> PowerRange:
    """Raises `Infeasible` where the lightpaths in service fail on their own."""
    fixed, optics, band = instance.settings.fixed_psd, instance.optics, instance.grid.slots
    if fixed is not None:
        return _safe_for_kept(instance, PowerRange(fixed, fixed, fixed))
    widths = np.array(instance.widths or [int(optics.guard_band) + 1])
    alone = optics.self_term(widths)
    crowded = alone + optics.most_cross_terms((band - widths) / 2, widths, band)
    # Below `low` more power helps every lightpath, and above `high` less does.
    low = optics.quietest_psd(optics.ase_per_span(optics.centre_thz(0, 0)), crowded).min()
    high = optics.quietest_psd(optics.ase_per_span(optics.centre_thz(band, 0)), alone).max()
    usual = optics.quietest_psd(*optics.full_load(int(widths[len(widths) // 2]), band))
    low, usual, high = np.clip([low, usual, high], LEAST_PSD, MOST_PSD).tolist()
    return _safe_for_kept(instance, PowerRange(low, round(usual, 2), high))


def _safe_for_kept(instance: Instance, powers: PowerRange) -> PowerRange:
    if not instance.grid.in_service:
        return powers
    optics, grid = instance.optics, instance.grid
    layout = Layout(instance, Candidates.of(grid, [[] for _ in grid.demands]), powers.usual)
    ase, kerr_terms, allowed = layout.noise_terms(layout.channels["in_service"])
    if not (judged := layout.noise_terms())[0].size:
        return powers

    def shortfall_db(psd: float) -> np.ndarray:
        return decibels(np.maximum(optics.noise_share(ase, kerr_terms, psd) / allowed, 1))

    safest = powers.clip(optics.safest_psd(*judged))
    if (worst := shortfall_db(safest)).max() > SNR_TOLERANCE_DB:
        best = "" if instance.settings.fixed_psd else "the best launch power, "
        raise Infeasible(
            f"Before anything is added, {grid.in_service[worst.argmax()].name}, which is in "
            f"service, is {worst.max():.2g} dB short of its SNR at {best}{safest:.4g} mW/THz."
        )

    def last_safe(towards: float) -> float:
        safe = safest
        for _ in range(40):
            middle = (safe + towards) / 2
            safe, towards = (safe, middle) if shortfall_db(middle).any() else (middle, towards)
        return safe

    low, high = last_safe(powers.low), last_safe(powers.high)
    return PowerRange(low, powers.usual if low < powers.usual < high else safest, high)


def settle_power(layout: Layout, powers: PowerRange) -> None:
    """Give a sound layout the power with the best worst margin, in few digits if it bears that."""
    terms = layout.noise_terms()
    if powers.low == powers.high or not terms[0].size:
        return
    sound, safest = layout.psd, layout.instance.optics.safest_psd(*terms)
    layout.set_power(safest)
    best_headroom = layout.worst_headroom()
    for psd in (round(safest, 2), round(safest, 3), round(safest, 4), safest):
        layout.set_power(psd)
        if layout.worst_headroom() > best_headroom * (1 - 5e-5) and not layout.over_budget().any():
            return
    layout.set_power(sound)
