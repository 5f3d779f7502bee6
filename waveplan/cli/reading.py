"""The options that say how files are read, declared once for every command that takes INPUT."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from waveplan.inputs import Inputs
from waveplan.intake import load


@dataclass(frozen=True)
class Reading:
    def load(self, sources: Sequence[str], problem: str | None = None) -> Inputs:
        return load(*sources, problem=problem)


def reads_inputs(command: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `reading` parameter with the options of `Reading`."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        reading = Reading(**{field.name: given.pop(field.name) for field in fields(Reading)})
        command(reading=reading, **given)

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    parameters = [*own, *inspect.signature(Reading).parameters.values()]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_options
