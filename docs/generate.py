"""Fills the docs' `declared` regions from the code. `make docs` runs it; a test holds it."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import typer.main

from optimizers.core.problem import Problem
from optimizers.core.tables import LinkRow, NodeRow, Table
from optimizers.registry import get_problem
from sample_data.sample import samples_of
from waveplan import reference
from waveplan.cli import app
from waveplan.views import get_view
from waveplan.views.wording import labelled

DOCS = Path(__file__).parent
_REGION = re.compile(r"(<!-- declared: (\w+) (\w+) -->).*?(<!-- end -->)", re.DOTALL)


def filled(page: str) -> str:
    def fill(region: re.Match[str]) -> str:
        start, subject, part, end = region.groups()
        blocks = _commands() if subject == "waveplan" else _PARTS[part](get_problem(subject))
        return "\n\n".join([start, *blocks, end])

    return _REGION.sub(fill, page)


def _table(header: Sequence[str], rows: reference.Rows) -> str:
    lines = [header, ["---"] * len(header), *((f"`{name}`", *rest) for name, *rest in rows)]
    return "\n".join(
        "| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines
    )


def _inputs(problem: Problem[Any, Any]) -> Iterator[str]:
    for table in problem.input_tables:
        # Every problem has the network's own columns; inputs.md describes them once.
        base = next((row for row in (NodeRow, LinkRow) if issubclass(table.row, row)), None)
        rows = [
            r for r in reference.column_rows(table) if not base or r[0] not in base.model_fields
        ]
        kind = " (catalogue)" if table.catalog else "" if table.required else " (optional)"
        usual = " It has [the usual columns](../inputs.md)" + (", and:" if rows else ".")
        yield f"**`{table.name}.csv`**{kind}. {table.help}{usual if base else ''}".strip()
        if rows:
            yield _table(["Column", "Default", "Meaning"], rows)
    samples = [(f"sample:{each.name}", each.description) for each in samples_of(problem.name)]
    yield _table(["Sample", "What it is"], list(samples))


def _outputs(problem: Problem[Any, Any]) -> Iterator[str]:
    def describe(table: Table[Any]) -> tuple[str, ...]:
        read = " The checker reads this table." if table in problem.plan_tables else ""
        columns = ", ".join(f"`{name}`" for name in table.columns)
        return f"{table.name}.csv", (table.help or f"{table.title}.") + read, columns

    yield _table(["Table", "Holds", "Columns"], list(map(describe, problem.output_tables.values())))
    metrics: reference.Rows = [
        (
            m.name,
            f"{labelled(m.title, 'a fraction' if m.unit == '%' else m.unit)}. {m.help}".strip(),
        )
        for m in problem.metrics
    ]
    yield _table(["Metric", "Meaning"], metrics)
    names = ", ".join(f"`{panel.name}`" for panel in get_view(problem.name).panels)
    yield f"Figures for `result.figure(name)`: {names}."


def _settings(problem: Problem[Any, Any]) -> Iterator[str]:
    yield _table(["Setting", "Default", "Meaning"], reference.setting_rows(problem))


def _methods(problem: Problem[Any, Any]) -> Iterator[str]:
    yield _table(["Method", "What it does"], reference.method_rows(problem))


def _commands() -> Iterator[str]:
    group: Any = typer.main.get_command(app)
    reading: reference.Rows = []
    for name, command in group.commands.items():
        arguments = [p.metavar for p in command.params if p.param_type_name == "argument"]
        yield f"### `{' '.join(['waveplan', name, *arguments])}`"
        yield " ".join(command.help.split())
        rows: reference.Rows = []
        for option in (p for p in command.params if p.param_type_name == "option"):
            flag = " ".join(
                filter(None, [" / ".join(option.opts + option.secondary_opts), option.metavar])
            )
            default = (
                "" if option.is_flag or option.default in (None, (), "") else f"{option.default}"
            )
            variable = f" Also `{option.envvar}`." if option.envvar else ""
            row = (flag, "required" if option.required else default, option.help + variable)
            (reading if option.rich_help_panel else rows).append(row)
        if rows:
            yield _table(["Option", "Default", "Meaning"], rows)
    yield "### Options for reading files"
    yield "Every command that takes `INPUT` takes these; [Inputs](inputs.md) explains them."
    yield _table(["Option", "Default", "Meaning"], list(dict.fromkeys(reading)))


_PARTS = {"inputs": _inputs, "outputs": _outputs, "settings": _settings, "methods": _methods}

if __name__ == "__main__":
    for path in DOCS.rglob("*.md"):
        path.write_text(filled(path.read_text(encoding="utf-8")), encoding="utf-8")
