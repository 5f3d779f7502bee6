"""Tells a file's format from its content, and parses it into grids or raw tables."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from optimizers.core.errors import InputError
from waveplan.intake.files import Opened
from waveplan.intake.formats import delimited, geojson, gnpy, graphs, net2plan, sndlib, workbooks
from waveplan.intake.formats.text import decode, parse_xml
from waveplan.intake.options import Options
from waveplan.intake.raw import Findings, Grid, RawTable, Upload
from waveplan.intake.schema import Schema

Sheets = list[Grid | RawTable]

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_XML = re.compile(r"<(\?xml|!DOCTYPE|!--|graphml|network|html|table)", re.IGNORECASE)
_GML = re.compile(r"^\s*graph\s*\[", re.MULTILINE)
_SNDLIB = re.compile(r"\?SNDlib|^NODES\s*\(\s*$", re.MULTILINE)
_FORMATS = (
    "CSV, xlsx, xls, ods, GraphML, GML, SNDlib, GNPy, Net2Plan, node-link JSON, GeoJSON, "
    "or a zip of them"
)


class _NotANetwork(InputError):
    """A sound file of another kind, which is passed over where it lies among others."""

    def __init__(self, file: str) -> None:
        super().__init__(f"{file} is in no format that Waveplan reads. Give {_FORMATS}.")


def parse_files(opened: Opened, schema: Schema, options: Options, findings: Findings) -> Sheets:
    sheets: Sheets = []
    layers: dict[str, Any] = {}
    for file in opened.files:
        with findings.collecting():
            try:
                with _as_damage(file.name):
                    sheets += _parse(file, schema, options, findings, layers)
            except _NotANetwork:
                if opened.is_single:
                    raise
                opened.skipped.append(file.name)
    if layers:
        with findings.collecting(), _as_damage(" and ".join(layers)):
            sheets += geojson.read(layers, schema)
    return sheets


def _parse(
    file: Upload, schema: Schema, options: Options, findings: Findings, layers: dict[str, Any]
) -> Sheets:
    if file.content.startswith(_WORKBOOK_STARTS):
        return [*gnpy.adapt_workbook(workbooks.read(file, findings), findings)]
    text = decode(file, options.encoding, findings)
    start = text[:4096].lstrip()
    if not start and not text.strip():
        raise InputError(f"{file.name} is empty. Save it again.")
    if _XML.match(start) or file.suffix in (".xml", ".graphml", ".n2p"):
        return [*_from_xml(file.name, text)]
    if start.startswith("{") or file.suffix in (".json", ".geojson"):
        return [*_from_json(file.name, text, layers)]
    if _SNDLIB.search(start):
        return [*sndlib.read_native(file.name, text)]
    if _GML.search(start) or file.suffix == ".gml":
        return [*graphs.read_gml(file.name, text)]
    return [delimited.read(file, text, schema, options)]


def _from_xml(file: str, text: str) -> list[RawTable]:
    root = parse_xml(file, text)
    if root.tag == "graphml":
        return graphs.read_graphml(file, root)
    if root.tag == "network":
        is_sndlib = root.find("networkStructure") is not None
        return sndlib.read_xml(file, root) if is_sndlib else net2plan.read(file, root)
    raise _NotANetwork(file)


def _from_json(file: str, text: str, layers: dict[str, Any]) -> list[RawTable]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg}). Mend it, or export it again."
        ) from None
    if isinstance(document, dict):
        document = document.get("gnpy-network-topology:topology", document)
        if "features" in document:
            layers[file] = document
            return []
        if "elements" in document and "connections" in document:
            return gnpy.read_json(file, document)
        if "nodes" in document and ("edges" in document or "links" in document):
            return graphs.read_node_link(file, document)
    raise _NotANetwork(file)


@contextmanager
def _as_damage(file: str) -> Iterator[None]:
    """Parsers take a format at its word; whatever breaks that word ends here."""
    try:
        yield
    except InputError:
        raise
    except (
        LookupError,
        TypeError,
        ValueError,
        AttributeError,
        ArithmeticError,
        RecursionError,
    ) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"{file} is damaged ({cause}). Mend it, or export it again.") from None
