"""Where the traces of a SEG-Y file lie. Its headers may disagree, but its size cannot lie."""

import struct
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

TEXT_HEADER, FILE_HEADER, TRACE_HEADER = 3200, 3600, 240
# Offsets of fields in the file,
INTERVAL, LENGTH, FORMAT, LONG_LENGTH, LONG_INTERVAL = 3216, 3220, 3224, 3268, 3272
BYTE_ORDER, REVISION, FIXED_LENGTH, EXTENDED_HEADERS = 3296, 3500, 3502, 3504
EXTRA_HEADERS, TRACE_COUNT, FIRST_TRACE, TRAILERS = 3506, 3512, 3520, 3528
# in a trace header,
TRACE_KIND, DELAY, TRACE_LENGTH, TRACE_INTERVAL = 28, 108, 114, 116
WEIGHT, TRANSDUCTION, TIME_SCALAR = 168, 204, 214
# and in the standard extension that may follow it, counted from the start of the trace.
OWN_LENGTH, OWN_INTERVAL, OWN_EXTRA_HEADERS, EXTENSION_NAME = 376, 384, 396, 472
EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"), bytes(8))

IBM_FLOAT, IEEE_FLOAT, SIGNED_24, UNSIGNED_24 = 1, 5, 7, 15
SAMPLE_TYPES = {
    IBM_FLOAT: "u4",
    2: "i4",
    3: "i2",
    IEEE_FLOAT: "f4",
    6: "f8",
    SIGNED_24: "V3",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    UNSIGNED_24: "V3",
    16: "u1",
}
FLOATS = (IBM_FLOAT, IEEE_FLOAT, 6)
_PROBES = 256
_MOST_TEXT_RECORDS = 1000
# Padding short traces may make the data this many times larger than the file, and no more.
_MOST_PADDING = 100


@dataclass(frozen=True)
class FileHeader:
    """The fields of a file's first 3600 bytes. Those of revision 2 hold junk in older files."""

    data: bytes
    order: str

    def field(self, offset: int, code: str) -> Any:
        return struct.unpack_from(self.order + code, self.data, offset)[0]

    def newer(self, offset: int, code: str) -> Any:
        return self.field(offset, code) if self.revision == 2 else 0

    @property
    def revision(self) -> int:
        major, minor = self.data[REVISION : REVISION + 2]
        # Some writers swap the two bytes as if they were one number.
        major = major or (minor if self.order == "<" else 0)
        return major if major in (1, 2) else 0

    @property
    def is_fixed(self) -> bool:
        """Whether it vouches that all traces have its length and interval."""
        return self.revision > 0 and self.field(FIXED_LENGTH, "H") == 1

    @property
    def extra_headers(self) -> int:
        """Revision 2.1 keeps the first two of this field's four bytes, for the same count."""
        whole, half = self.newer(EXTRA_HEADERS, "I"), self.newer(EXTRA_HEADERS, "H")
        return int(
            half if whole >= 2**16 or self.data[REVISION : REVISION + 2] == b"\2\1" else whole
        )


@dataclass(frozen=True)
class Layout:
    order: str
    format: int
    first_trace: int
    end: int
    """Of the last trace."""
    header_bytes: int
    length: int
    traces: int
    ragged: NDArray[np.int64] | None = None
    """If the traces differ, the offset, header bytes and length of each. Above are the largest."""

    @property
    def record(self) -> np.dtype[np.void]:
        return record_type(self.order + SAMPLE_TYPES[self.format], self.length, self.header_bytes)


def record_type(sample: str, length: int, header_bytes: int) -> np.dtype[np.void]:
    return np.dtype([("header", np.uint8, (header_bytes,)), ("samples", sample, (length,))])


def find_layout(path: Path) -> Layout:
    size = path.stat().st_size
    if size < FILE_HEADER + TRACE_HEADER:
        raise ValueError(f"truncated, or not a SEG-Y file (only {size} bytes)")
    with path.open("rb", buffering=0) as file:
        survey = _Survey(file, size)
        layout = survey.layout()
    if layout.traces < (count := survey.header.newer(TRACE_COUNT, "Q")):
        raise ValueError(f"truncated: it announces {count} traces, and holds {layout.traces}")
    if layout.traces * (layout.header_bytes + layout.length) > _MOST_PADDING * size:
        raise ValueError(f"its traces differ too much in length to pad all to {layout.length}")
    return layout


class _Survey:
    """Tries the layouts that the headers suggest against the file."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.file, self.size = file, size
        self.header = header = _file_header(file.read(FILE_HEADER))
        self.format: int = header.field(FORMAT, "H")
        self.width = np.dtype(SAMPLE_TYPES[self.format]).itemsize
        self.stated: int = header.newer(LONG_LENGTH, "I") or header.field(LENGTH, "H")
        self.extra = header.extra_headers

    def layout(self) -> Layout:
        spans = [(first, self._end(first)) for first in self._starts()]
        spans = [(first, end) for first, end in spans if first + TRACE_HEADER <= end]
        fitting = [entry for span in spans for entry in self._even_layouts(*span)]
        is_doubtful, even = min(fitting, key=lambda entry: entry[0], default=(True, None))
        # Traces that differ can add up to a whole number of equal ones, between any two probes.
        may_differ = is_doubtful or (self.header.revision and even and even.traces > _PROBES)
        if even is not None and (self.header.is_fixed or not may_differ):
            return even
        for first, end in spans:
            table, reached = self._walk(first, end)
            if reached == end and np.ptp(table[:, 1:], axis=0).any():
                header_bytes, length = table[:, 1:].max(axis=0).tolist()
                order = self.header.order
                return Layout(
                    order, self.format, first, end, header_bytes, length, len(table), table
                )
        if even is None:
            raise ValueError(self._misfit())
        return even

    def _read(self, offset: int, count: int) -> bytes:
        self.file.seek(min(offset, self.size))
        return self.file.read(count).ljust(count, b"\0")

    def _starts(self) -> list[int]:
        if (offset := self.header.newer(FIRST_TRACE, "Q")) >= FILE_HEADER:
            return [offset]
        extended = self.header.field(EXTENDED_HEADERS, "h")
        extended = self._count_text_headers() if extended == -1 else max(extended, 0)
        # Files older than the field for extended headers may have anything in it.
        return list(dict.fromkeys((FILE_HEADER + TEXT_HEADER * extended, FILE_HEADER)))

    def _count_text_headers(self) -> int:
        """An open number of extended headers ends with a stanza that says so."""
        for count in range(_MOST_TEXT_RECORDS):
            text = self._read(FILE_HEADER + TEXT_HEADER * count, TEXT_HEADER)
            if any("endtext" in text.decode(page).lower() for page in ("latin-1", "cp500")):
                return count + 1
        return 0

    def _end(self, first: int) -> int:
        """Where the trailer starts. An open number of its records leaves two ways to tell."""
        if (trailers := self.header.newer(TRAILERS, "i")) >= 0:
            return int(self.size - TEXT_HEADER * trailers)
        if count := self.header.newer(TRACE_COUNT, "Q"):
            return min(self._walk(first, self.size, count)[1], self.size)
        starts = range(self.size - TEXT_HEADER, first, -TEXT_HEADER)[:_MOST_TEXT_RECORDS]
        stanzas = [start for start in starts if _is_stanza(self._read(start, 80))]
        return min(stanzas, default=self.size)

    def _own(self, offset: int) -> tuple[int, int]:
        """The header bytes and the length that a trace gives for itself."""
        order, data = self.header.order, self._read(offset, TRACE_HEADER * (2 if self.extra else 1))
        length, extra = struct.unpack_from(f"{order}H", data, TRACE_LENGTH)[0], self.extra
        if data[EXTENSION_NAME:] in EXTENSION_NAMES:
            length = struct.unpack_from(f"{order}I", data, OWN_LENGTH)[0] or length
            extra = min(struct.unpack_from(f"{order}H", data, OWN_EXTRA_HEADERS)[0] or extra, extra)
        return TRACE_HEADER * (1 + extra), length

    def _even_layouts(self, first: int, end: int) -> list[tuple[bool, Layout]]:
        """Those with equal traces that fill the span, each after whether it is in doubt."""
        header, found = self.header, []
        header_bytes, own = self._own(first)
        lengths = self.stated, header.field(LENGTH, "H"), header.field(LONG_LENGTH, "I"), own
        for length in dict.fromkeys(lengths):
            record = header_bytes + self.width * length
            traces, rest = divmod(end - first, record)
            if length == 0 or rest:
                continue
            # With the right length, each trace starts with a header like the first.
            probes = np.linspace(0, traces - 1, min(traces, _PROBES)).astype(int).tolist()
            regular = all(self._own(first + k * record) == (header_bytes, own) for k in probes)
            if regular or length == self.stated:
                layout = Layout(header.order, self.format, first, end, header_bytes, length, traces)
                found.append((not regular or (length != own != 0 and traces == 1), layout))
        return found

    def _walk(self, first: int, end: int, most: int = -1) -> tuple[NDArray[np.int64], int]:
        """From each trace to the next by its own length: `Layout.ragged`, and where that ends."""
        rows, offset = array("q"), first
        while offset < end and len(rows) != 3 * most:
            header_bytes, length = self._own(offset)
            length = length or self.stated
            rows.extend((offset, header_bytes, length))
            offset += header_bytes + self.width * length
        return np.frombuffer(rows, np.int64).reshape(-1, 3), offset

    def _misfit(self) -> str:
        announced = {
            "additional trace headers": self.extra,
            "trailer records": self.header.newer(TRAILERS, "i"),
            "as the offset of the first trace": self.header.newer(FIRST_TRACE, "Q"),
        }
        listed = "".join(f", with {value} {name}" for name, value in announced.items() if value)
        return (
            f"truncated: {self.size} bytes are not a whole number of traces, of "
            f"{self.stated or self._own(FILE_HEADER)[1]} samples or of their own length{listed}"
        )


def _is_stanza(start: bytes) -> bool:
    texts = (start.decode(page) for page in ("latin-1", "cp500"))
    return any(text.startswith("((") and "))" in text for text in texts)


def _file_header(data: bytes) -> FileHeader:
    """The sample format is a small number, so only one byte order makes sense of it."""
    if data[BYTE_ORDER : BYTE_ORDER + 4] in (b"\2\1\4\3", b"\3\4\1\2"):
        raise ValueError("its byte order swaps pairs of bytes; convert it to big- or little-endian")
    headers = [FileHeader(data, order) for order in "><"]
    for header in headers:
        if header.field(FORMAT, "H") in SAMPLE_TYPES:
            return header
    if any(data[4:9].decode(page) in ("SY1.0", "SY2.0", "SY2.1") for page in ("latin-1", "cp500")):
        raise ValueError("it starts with a tape label; take off those 128 bytes")
    code = min(header.field(FORMAT, "H") for header in headers)
    raise ValueError(f"the SEG-Y sample format must be one of {tuple(SAMPLE_TYPES)}, got {code}")
