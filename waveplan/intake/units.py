"""Units, as people write them in headers and cells."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """`size` is in the smallest usual unit of its `quantity`."""

    symbol: str
    quantity: str
    size: float

    def convert(self, amount: float, into: "Unit") -> float:
        # Fifteen digits drop the noise of the division: 1500 m is 1.5 km exactly.
        return amount if self is into else float(f"{amount * self.size / into.size:.15g}")


def _rate(prefix: str, word: str, size: float) -> tuple[Unit, str]:
    letter = prefix.lower()
    endings = ("bps", "bs", "bit", "bits", "bitps", "bitpersec", "bitsec", "bsec", "be", "b", "")
    spellings = [letter + ending for ending in endings if letter or "p" in ending]
    # A bare `bit` is no unit, or `Bit rate` would state one.
    spellings += [f"{word}bit", f"{word}bits"] if word else ["bs", "bits"]
    return Unit(f"{prefix}b/s", "rate", size), " ".join(spellings)


_SPELLINGS = (
    (Unit("km", "length", 1e3), "km kms kilometre kilometres kilometer kilometers"),
    (Unit("m", "length", 1), "m metre metres meter meters"),
    (Unit("miles", "length", 1609.344), "mi mile miles"),
    (Unit("ft", "length", 0.3048), "ft feet foot"),
    _rate("", "", 1),
    _rate("k", "kilo", 1e3),
    _rate("M", "mega", 1e6),
    _rate("G", "giga", 1e9),
    _rate("T", "tera", 1e12),
    (Unit("µs", "time", 1), "μs us usec microseconds"),
    (Unit("ms", "time", 1e3), "ms msec milliseconds"),
    (Unit("s", "time", 1e6), "s sec seconds"),
    (Unit("W", "power", 1), "w watt watts"),
    (Unit("kW", "power", 1e3), "kw kilowatts"),
    (Unit("MHz", "frequency", 1), "mhz"),
    (Unit("GHz", "frequency", 1e3), "ghz"),
    (Unit("THz", "frequency", 1e6), "thz"),
)
_MULTIPLE = re.compile(r"[(\[]\s*[x×]?\s*(1000|[0-9]{1,3})\s*[kMGT](?![a-z]{4})")
_BYTES_PER_SECOND = re.compile(r"[kKMGT]B(/s|ps)|(?i:bytes?\b)")


@lru_cache(maxsize=4096)
def units_spelled(text: str) -> tuple[Unit, ...]:
    """Every unit that `text` can be; `M` is metres or Mb/s, and only the column can tell."""
    if doubt_about(text):
        return ()
    key = re.sub(r"[\s/._]", "", unicodedata.normalize("NFKC", text).lower())
    return tuple(unit for unit, spellings in _SPELLINGS if key in spellings.split())


def declared_unit(symbol: str) -> Unit | None:
    """A column's own unit, if others can be converted into it."""
    return next(
        (unit for unit in units_spelled(symbol) if len(symbol) > 1 or symbol in "mWs"), None
    )


def unit_like(text: str, like: Unit | None) -> Unit | None:
    """The unit that `text` spells, if it measures what `like` does."""
    return next((u for u in units_spelled(text) if like and u.quantity == like.quantity), None)


def choices_like(like: Unit) -> tuple[str, ...]:
    return tuple(unit.symbol for unit, _ in _SPELLINGS if unit.quantity == like.quantity)


def doubt_about(text: str) -> str:
    """Why a unit of rate cannot be taken at its word, if it cannot."""
    if _BYTES_PER_SECOND.search(text):  # or carelessly written bits; a factor of eight either way
        return "is in bytes"
    return "counts multiples of a rate" if _MULTIPLE.search(text) else ""
