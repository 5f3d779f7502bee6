"""Checks a plan's slots as `rsa` does, then every SNR, with none of the methods' code."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from optimizers.core.result import Metrics, Verdict
from optimizers.core.tables import Frames, Tables
from optimizers.osnr.blocking import blocked_rows
from optimizers.osnr.instance import SNR_TOLERANCE_DB, Instance
from optimizers.osnr.physics import decibels
from optimizers.osnr.signals import Signals
from optimizers.osnr.tables import KEPT, LIGHTPATHS, NOISE, REACH_TABLE
from optimizers.rsa.checker import check_spectrum
from optimizers.rsa.instance import Lightpath
from optimizers.rsa.plan import lightpath_records
from optimizers.rsa.reports import Occupancy
from optimizers.rsa.tables import BLOCKED, LINK_USE

_MOST_RATES_TABULATED = 12


def check(instance: Instance, plan: Tables) -> Verdict:
    by_row, violations = check_spectrum(instance.grid, plan, LIGHTPATHS)
    violations += _wrong_widths(instance, plan, by_row)
    stated = sorted({row.psd_mw_per_thz for row in plan.rows(LIGHTPATHS) if row.psd_mw_per_thz})
    if len(stated) > 1:
        violations.append(
            f"{plan.place(LIGHTPATHS)}: psd_mw_per_thz ranges from {stated[0]:g} to "
            f"{stated[-1]:g}, but all lightpaths share one launch power."
        )
    if violations:  # interference has no meaning between lightpaths that overlap
        return Verdict(violations)
    by_row = dict(sorted(by_row.items(), key=lambda item: item[1].demand))
    lightpaths = list(by_row.values())
    signals = Signals(instance, lightpaths)
    psd, notes = _launch_power(signals, stated, bool(lightpaths))
    if violations := list(_weak_signals(signals, psd, plan, by_row)):
        return Verdict(violations, notes=notes)
    occupancy = Occupancy(instance.alone_at(psd), lightpaths)
    tables = _signal_tables(signals, psd, occupancy) | {
        BLOCKED.name: BLOCKED.frame(blocked_rows(signals, occupancy, psd)),
        LINK_USE.name: occupancy.link_use,
        NOISE.name: _noise_table(signals, psd, lightpaths),
        REACH_TABLE.name: reach_table(instance, psd),
    }
    metrics = occupancy.metrics() | _signal_metrics(signals, psd, tables)
    return Verdict([], occupancy.throughput_gbps, metrics, tables, notes)


def reach_table(instance: Instance, psd: float) -> pd.DataFrame:
    """The thesis's Table 4.1, for this band, power and margin, and the commonest rates."""
    optics, grid = instance.optics, instance.grid
    rates = Counter(demand.gbps for demand in grid.demands).most_common(_MOST_RATES_TABULATED)
    widths = sorted({mode.slots for demand in grid.demands for mode in demand.modes})
    return REACH_TABLE.frame(
        {
            "gbps": gbps,
            "slots": width,
            "bandwidth_ghz": optics.bandwidth_ghz(width),
            "required_db": round(decibels(optics.required_snr(gbps, width)), 3),
            "spans": instance.reach(gbps, width, optics.noise_at_full_load(width, grid.slots, psd)),
            "spans_alone": alone,
        }
        for gbps, _ in sorted(rates)
        for width in widths
        if (alone := instance.reach(gbps, width, optics.least_noise_alone(width, psd)))
    )


def _wrong_widths(instance: Instance, plan: Tables, by_row: Mapping[int, Lightpath]) -> list[str]:
    faults = []
    for number, lightpath in by_row.items():
        demand = instance.grid.demands[lightpath.demand]
        widths = [mode.slots for mode in demand.modes]
        if lightpath.slots not in widths:
            faults.append(
                f"{plan.place(LIGHTPATHS, number)}: {demand.name} has {lightpath.slots} slots, "
                f"but its width must be {' or '.join(map(str, widths))}."
            )
    return faults


def _launch_power(
    signals: Signals, stated: Sequence[float], has_rows: bool
) -> tuple[float, tuple[str, ...]]:
    """The setting if it is a number, else the plan's own power, else the plan's best."""
    fixed = signals.instance.settings.fixed_psd
    if fixed is not None and stated and stated[0] != fixed:
        return fixed, (
            f"The plan states a launch power of {stated[0]:g} mW/THz, but was checked at the "
            f"{fixed:g} of the setting psd_mw_per_thz.",
        )
    if psd := fixed or next(iter(stated), None):
        return psd, ()
    psd = signals.safest_psd()
    note = f"The plan states no launch power, so it was checked at its best, {psd:.2f} mW/THz."
    return psd, (note,) if has_rows else ()


def _weak_signals(
    signals: Signals, psd: float, plan: Tables, by_row: Mapping[int, Lightpath]
) -> Iterator[str]:
    grid, wanted = signals.instance.grid, signals.instance.settings.margin_db
    names = [
        *(f"{plan.place(LIGHTPATHS, n)}: {grid.demands[p.demand].name}" for n, p in by_row.items()),
        *(f"{kept.name} (in service)" for kept in grid.in_service),
    ]
    snr_db, margin_db = signals.snr_db(psd), signals.margin_db(psd)
    plus = f" plus a margin of {wanted:g} dB" if wanted else ""
    for weak in np.flatnonzero(margin_db < wanted - SNR_TOLERANCE_DB):
        yield (
            f"{names[weak]} has an SNR of {snr_db[weak]:.2f} dB at {psd:g} mW/THz, "
            f"{wanted - margin_db[weak]:.2g} dB short of the "
            f"{decibels(signals.required[weak]):.2f} dB that it needs{plus}."
        )


def _signal_tables(signals: Signals, psd: float, occupancy: Occupancy) -> Frames:
    instance, count = signals.instance, len(occupancy.lightpaths)
    quality = pd.DataFrame(
        {
            "spans": signals.spans,
            "centre_thz": signals.centre_thz.round(6),
            "bandwidth_ghz": instance.optics.bandwidth_ghz(signals.slots),
            "snr_db": signals.snr_db(psd).round(4),
            "required_db": decibels(signals.required).round(4),
            "margin_db": signals.margin_db(psd).round(4) + 0.0,
        }
    ).replace(np.inf, np.nan)
    new = LIGHTPATHS.frame(lightpath_records(instance.grid, occupancy.lightpaths))
    tables = {LIGHTPATHS.name: new.assign(**quality[:count], psd_mw_per_thz=psd)}
    if instance.grid.in_service:
        kept = occupancy.kept().assign(gbps=instance.kept_gbps)
        tables[KEPT.name] = kept.assign(**quality[count:].reset_index(drop=True))
    return tables


def _noise_table(signals: Signals, psd: float, lightpaths: Sequence[Lightpath]) -> pd.DataFrame:
    optics, grid = signals.instance.optics, signals.instance.grid
    ase = optics.noise_share(signals.ase, 0.0, psd) * signals.required
    sci = optics.noise_share(0.0, signals.self_terms, psd) * signals.required
    xci = optics.noise_share(0.0, signals.cross_terms, psd) * signals.required
    return NOISE.frame(
        {
            "demand": grid.demands[each.demand].name,
            "channel": grid.demands[each.demand].channel,
            "ase": ase[position],
            "sci": sci[position],
            "xci": xci[position],
            "neighbours": len(
                set().union(*map(signals.on_fibre.__getitem__, grid.fibres(each.route)))
            )
            - 1,
        }
        for position, each in enumerate(lightpaths)
    ).round(6)


def _signal_metrics(signals: Signals, psd: float, tables: Frames) -> Metrics:
    margins = signals.margin_db(psd)
    margins = margins[np.isfinite(margins)]
    blocked = tables[BLOCKED.name].groupby("reason")["gbps"].sum()
    return {
        "psd_mw_per_thz": float(psd),
        "worst_margin_db": round(margins.min(), 4) + 0.0 if len(margins) else None,
        "median_margin_db": round(np.median(margins), 4) if len(margins) else None,
        **{
            f"blocked_by_{reason}_gbps": float(blocked.get(reason, 0.0))
            for reason in ("reach", "interference", "spectrum")
        },
    }
