"""How long intake takes, and how that grows with the size of the input."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xlsxwriter

import waveplan
from benchmarks.harness import met, number, table
from optimizers.registry import get_problem
from waveplan.intake import bind

TARGET_DEMANDS, TARGET_SECONDS = 100_000, 3.0
NODES = 1_000
# Time per demand at ten times the size, against that at the target's, still counted as linear.
LINEAR_WITHIN = 1.5


def run(size: int = TARGET_DEMANDS) -> str:
    cases: list[tuple[str, int, Callable[[pd.DataFrame, Path], None]]] = [
        ("CSV", size // 10, _csv),
        ("CSV", size, _csv),
        ("CSV", size * 10, _csv),
        ("CSV with semicolons, decimal commas and units in cells", size, _typed_csv),
        ("xlsx", size, _workbook),
        ("Matrix in CSV", size, _matrix),
    ]
    waveplan.load("sample:rsa-poland")
    rows, seconds_each = [], {}
    for title, count, write in cases:
        read, load_seconds, bind_seconds = _measure(partial(write, _demands(count)), count <= size)
        if write is _csv:
            seconds_each[count] = load_seconds / read
        verdict = met(load_seconds <= TARGET_SECONDS) if count == TARGET_DEMANDS else ""
        figures = (
            number(load_seconds, 2),
            number(1e6 * load_seconds / read, 1),
            number(bind_seconds, 2),
        )
        rows.append((title, number(read), *figures, verdict))
    growth = seconds_each[size * 10] / seconds_each[size]
    header = ("File", "Demands", "Load (s)", "µs a demand", "Check for rsa (s)", "100,000 in 3 s")
    return (
        f"Seeded demands with ids and distinct rates, on a ring of {NODES:,} nodes, are read "
        "from disk once, with Waveplan already imported. Loading parses, converts and "
        "validates every cell and matches every name; the check then builds one problem's rows.\n\n"
        f"{table(header, rows)}\n\n"
        f"At ten times the size, a demand takes {growth:.2f} times as long. Linear growth (at most "
        f"{LINEAR_WITHIN} times): {met(growth <= LINEAR_WITHIN)}."
    )


def _measure(write: Callable[[Path], None], with_check: bool) -> tuple[int, float, float | None]:
    with tempfile.TemporaryDirectory() as name:
        ring = {
            "source": _names(np.arange(NODES)),
            "target": _names(np.arange(1, NODES + 1) % NODES),
        }
        pd.DataFrame(ring).assign(km=50).to_csv(Path(name) / "links.csv", index=False)
        write(Path(name))
        start = time.perf_counter()
        inputs = waveplan.load(name, problem="rsa")
        loaded = time.perf_counter()
        if not with_check:
            return len(inputs.demands), loaded - start, None
        bind(get_problem("rsa"), inputs)
        return len(inputs.demands), loaded - start, time.perf_counter() - loaded


def _names(numbers: np.ndarray) -> list[str]:
    return [f"Site {each}" for each in numbers.tolist()]


def _demands(count: int) -> pd.DataFrame:
    random = np.random.default_rng(0)
    source = random.integers(NODES, size=count)
    target = (source + random.integers(1, NODES, size=count)) % NODES
    return pd.DataFrame(
        {
            "demand": [f"D{each}" for each in range(count)],
            "source": _names(source),
            "target": _names(target),
            "gbps": random.uniform(1, 400, count).round(5),
        }
    )


def _csv(demands: pd.DataFrame, folder: Path) -> None:
    demands.to_csv(folder / "demands.csv", index=False)


def _typed_csv(demands: pd.DataFrame, folder: Path) -> None:
    rates = [f"{1000 * rate:.2f} Mb/s".replace(".", ",") for rate in demands["gbps"]]
    typed = demands.assign(gbps=rates).set_axis(["Id", "From", "To", "Rate"], axis="columns")
    typed.to_csv(folder / "traffic.csv", sep=";", index=False)


def _workbook(demands: pd.DataFrame, folder: Path) -> None:
    with xlsxwriter.Workbook(folder / "demands.xlsx") as book:
        sheet = book.add_worksheet()
        for position, (header, cells) in enumerate(demands.items()):
            sheet.write_column(0, position, [header, *cells.tolist()])


def _matrix(demands: pd.DataFrame, folder: Path) -> None:
    side = int(len(demands) ** 0.5) + 1
    amounts = np.resize(demands["gbps"].to_numpy(), (side, side))
    np.fill_diagonal(amounts, 0)
    labels = _names(np.arange(side))
    pd.DataFrame(amounts, labels, labels).to_csv(folder / "traffic.csv")
