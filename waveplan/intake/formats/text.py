"""Bytes as text, and text as XML."""

import codecs
import re
from typing import TYPE_CHECKING

from optimizers.core.errors import InputError
from waveplan.intake.raw import Findings, Upload, quoted

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp932": "Japanese",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp949": "Korean",
    "cp850": "Western European, DOS",
    "mac_roman": "Western European, Mac",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_FOREIGN_WORD = re.compile(r"[A-Za-z]{0,30}[^\x00-\x7f](?:[A-Za-z]|[^\x00-\x7f]){0,30}")
_USUAL_SIGNS = "\xa0°µ€£‘’“”–—·×"
_SAMPLE_BYTES = 200_000


def decode(file: Upload, encoding: str | None, findings: Findings) -> str:
    """The text, by its mark, else the planner's word, else UTF-8, else a guess with a note."""
    content = file.content
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    known = marked or _unmarked_utf16(content) or encoding
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        if known:
            raise InputError(
                f"{file.name} is not {known} text throughout (see byte "
                f"{getattr(error, 'start', 0):,}). Save it as UTF-8, or give its --encoding."
            ) from None
        text = "\0" if b"\0" in content else _from_code_page(file, findings)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text or (content and not text and b"\0" in content):
        raise InputError(f"{file.name} is neither text nor a workbook. Save it as CSV or xlsx.")
    return text


def parse_xml(file: str, text: str) -> "Element":
    """The root, with no namespaces in its tags. Entities are refused, never expanded."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(
            f"{file} declares XML entities, which are not expanded. Remove its DOCTYPE."
        ) from None
    except ElementTree.ParseError as error:
        raise InputError(
            f"{file} is not valid XML ({error}). Mend it, or export it again."
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * letters.count(0) < len(letters):
            return name
    return None


def _from_code_page(file: Upload, findings: Findings) -> str:
    declared = _DECLARED.match(file.content[:200])
    if declared and not declared[1].lower().startswith(b"utf"):
        return file.content.decode(declared[1].decode())
    lines = (line for line in file.content.splitlines() if not line.isascii())
    sample = b"\n".join(lines)[:_SAMPLE_BYTES]
    page = next((page for page in ("cp1252", "cp1250") if _reads_as_latin(sample, page)), None)
    if page is None:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=list(CODE_PAGES)).best()
        page = best.encoding if best else "cp1252"
    try:
        text = file.content.decode(page)
    except UnicodeError:
        findings.guessed_encoding = page
        raise InputError(
            f"{file.name} is not UTF-8, and its code page cannot be told. Save it as UTF-8, or "
            "give its --encoding."
        ) from None
    example = _FOREIGN_WORD.search(sample.decode(page, "ignore"))
    findings.guessed_encoding = page
    findings.notes.append(
        f"{file.name} is not UTF-8; the encoding {page} ({CODE_PAGES.get(page, 'legacy')}) is "
        f"assumed, which gives {quoted(example[0] if example else '')}."
    )
    return text


def _reads_as_latin(sample: bytes, page: str) -> bool:
    """Whether the words come out as mostly plain letters; detectors fail on so few accents."""
    words = _FOREIGN_WORD.findall(sample.decode(page, "replace"))
    foreign = [letter for word in words for letter in word if not letter.isascii()]
    is_lettered = all(letter.isalpha() or letter in _USUAL_SIGNS for letter in foreign)
    in_a_row = any(re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{3}$", word) for word in words)
    return is_lettered and not in_a_row
