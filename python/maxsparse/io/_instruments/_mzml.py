"""The chromatograms of an mzML 1.1 file, which may be indexed or packed with gzip."""

import base64
import gzip
import re
import zlib
from pathlib import Path
from typing import IO
from xml.etree import ElementTree

import numpy as np

from maxsparse.io import _names
from maxsparse.io._channels import Axis, Channel, Contents
from maxsparse.io._instruments import _numpress
from maxsparse.io._sampling import Values

Element = ElementTree.Element
Terms = dict[str, Element]
"""The controlled terms that describe an element, by their accession."""

_GZIP = b"\x1f\x8b"
_TIME, _INTENSITY = "MS:1000595", "MS:1000515"
_STATUS = ("MS:1000820", "MS:1000821", "MS:1000822")  # Flow rate, pressure, temperature.
_OTHER = "MS:1000786"
_TYPES = {"MS:1000521": "<f4", "MS:1000523": "<f8", "MS:1000519": "<i4", "MS:1000522": "<i8"}
_PLAIN, _ZLIB = "MS:1000576", "MS:1000574"
_NUMPRESS = {
    "MS:1002312": _numpress.linear,
    "MS:1002313": _numpress.whole,
    "MS:1002314": _numpress.logarithmic,
}
_NUMPRESS_ZLIB = dict(
    zip(("MS:1002746", "MS:1002747", "MS:1002748"), _NUMPRESS.values(), strict=True)
)
_UNITS = {
    "UO:0000010": "s",
    "UO:0000028": "ms",
    "UO:0000031": "min",
    "UO:0000032": "h",
    "MS:1000038": "min",
    "MS:1000039": "s",
    "MS:1000131": "counts",
}


def recognises(start: bytes) -> bool:
    if start.startswith(_GZIP):
        try:
            start = zlib.decompressobj(wbits=31).decompress(start, 4096)
        except zlib.error:
            return False
    return bool(re.search(rb"<(\w+:)?(indexed)?mzML[\s>]", start.replace(b"\0", b"")))


def contents(path: Path) -> Contents:
    with path.open("rb") as file:
        is_packed = file.read(2) == _GZIP
        file.seek(0)
        try:
            return _parse(gzip.GzipFile(fileobj=file) if is_packed else file)
        except (ElementTree.ParseError, LookupError, EOFError, zlib.error, gzip.BadGzipFile) as e:
            raise ValueError(f"truncated or damaged mzML ({e})") from None


def _parse(file: IO[bytes] | gzip.GzipFile) -> Contents:
    groups: dict[str, Terms] = {}
    channels, spectra = [], 0
    for _, element in ElementTree.iterparse(file):
        tag = element.tag.rpartition("}")[2]
        if tag == "referenceableParamGroup":
            groups[element.get("id", "")] = _terms(element, {})
        elif tag == "spectrum":
            spectra += 1
            element.clear()  # Spectra make up the gigabytes of a large file.
        elif tag == "chromatogram":
            try:
                channels += _channels(element, groups)
            except ValueError as error:
                raise ValueError(f"chromatogram {element.get('id')!r}: {error}") from None
            element.clear()
    if spectra and not channels:
        raise ValueError(f"holds {spectra} spectra and no chromatogram; only those are read")
    return Contents("mzML file", channels)


def _terms(element: Element, groups: dict[str, Terms]) -> Terms:
    terms = {term.get("accession", ""): term for term in element.findall("{*}cvParam")}
    for reference in element.findall("{*}referenceableParamGroupRef"):
        terms |= groups.get(reference.get("ref", ""), {})
    return terms


def _channels(chromatogram: Element, groups: dict[str, Terms]) -> list[Channel]:
    """One, or none if it is empty."""
    arrays = {}
    for array in chromatogram.iterfind(".//{*}binaryDataArray"):
        terms = _terms(array, groups)
        for key in terms.keys() & {_TIME, _INTENSITY, _OTHER, *_STATUS}:
            arrays[key] = array, terms
    length = chromatogram.get("defaultArrayLength", "")
    kind = next((kind for kind in (_INTENSITY, *_STATUS, _OTHER) if kind in arrays), None)
    if length == "0":
        return []
    if kind is None or _TIME not in arrays:
        raise ValueError("it lacks its times or its values")
    times, values = (_decoded(*arrays[key], length) for key in (_TIME, kind))
    if len(times) != len(values):
        raise ValueError(f"it has {len(values)} values and {len(times)} times")
    axis = Axis(times, _unit(arrays[_TIME][1][_TIME]))
    unit = _unit(arrays[kind][1][kind])
    names = " ".join(term.get("name", "") for term in _terms(chromatogram, groups).values())
    is_signal = kind == _INTENSITY and not re.search("pressure|flow rate|temperature", names)
    return (
        [Channel(chromatogram.get("id", ""), axis, values, unit, is_signal)] if len(times) else []
    )


def _unit(term: Element) -> str | None:
    name = term.get("unitName", "")
    return _UNITS.get(term.get("unitAccession", "")) or _names.unit_of(f"({name})")


@np.errstate(all="ignore")
def _decoded(array: Element, terms: Terms, default_length: str) -> Values:
    length = array.get("arrayLength", default_length)
    if not re.fullmatch("[0-9]{1,12}", length):
        raise ValueError(f"the length of its arrays must be a whole number, got {length!r}")
    for key, term in terms.items():
        is_known = key in (_PLAIN, _ZLIB, *_NUMPRESS, *_NUMPRESS_ZLIB)
        if "compression" in term.get("name", "") and not is_known:
            raise ValueError(f"{term.get('name')} is not read; convert the file with zlib or none")
    data = base64.b64decode(array.findtext("{*}binary") or "")
    if data and not terms.keys().isdisjoint({_ZLIB, *_NUMPRESS_ZLIB}):
        # No coding takes more than this, so more can only be damage.
        data = zlib.decompressobj().decompress(data, 8 * int(length) + 32)
    unpack = next((f for key, f in (_NUMPRESS | _NUMPRESS_ZLIB).items() if key in terms), None)
    dtype = next((code for key, code in _TYPES.items() if key in terms), None)
    if unpack is not None:
        values = unpack(data)
    elif dtype is not None:
        values = np.frombuffer(data, dtype, len(data) // int(dtype[-1])).astype(np.float64)
    else:
        raise ValueError("an array is not of 32- or 64-bit floats or integers")
    if len(values) != int(length):
        raise ValueError(f"it announces {length} points, and there are {len(values)}")
    return values
