"""The two ways a question can have no answer: it is badly put, or nothing satisfies it."""

import difflib
from collections.abc import Iterable

FAULTS_SHOWN = 50


class InputError(ValueError):
    """Bad input. Each of `faults` is a sentence with the place, the cause and a remedy."""

    def __init__(self, faults: str | Iterable[str]) -> None:
        self.faults = [faults] if isinstance(faults, str) else list(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        hidden = len(self.faults) - FAULTS_SHOWN
        more = [f"… and {hidden:,} more."] if hidden > 0 else []
        return "\n".join(self.faults[:FAULTS_SHOWN] + more)


class Infeasible(Exception):
    """Proof that no plan exists; the message gives the cause in the planner's words."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence to append to a fault, or nothing where no known name is close."""
    close = difflib.get_close_matches(name, list(known), n=1)
    return f" Did you mean '{close[0]}'?" if close else ""
