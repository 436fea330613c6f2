"""What the name of a column, or of a variable, says about it."""

import re

TIME_WORDS = frozenset(
    {"time", "times", "timestamp", "timestamps", "datetime", "date", "elapsed", "retention"}
    | {"seconds", "minutes", "zeit", "retentionszeit", "messzeit", "uhrzeit", "datum", "temps"}
    | {"tiempo", "tempo", "tijd", "tid", "czas", "čas", "aika", "zaman", "idő", "χρόνος"}
    | {"время", "时间", "時間", "時刻", "시간"}
)
# These name an axis in one file and a signal in the next, so the values must agree.
_SPECTRAL_WORDS = frozenset(
    {"wavelength", "wavenumber", "frequency", "freq", "energy", "shift", "ppm", "angle", "mz"}
    | {"wavelengths", "wavenumbers", "wave", "volume"}
)
_AXIS_WORDS = _SPECTRAL_WORDS.union(
    {"t", "x", "rt", "twt", "s", "sec", "ms", "min", "depth", "distance", "position"}
)
_INDEX = re.compile(
    r"|#|[ikn]|n[or°º]\.?|num(ber)?|ind(ex|ice)|idx|id|unnamed: 0|(line|row|record)s?"
    r"|(data ?)?(point|sample|frame|scan|step|cycle|slice)s?([ _]?(#|n[or]\.?|num(ber)?|index|id))?"
)
_STEP = re.compile(
    r"(time[ _]?|sampl(e|ing)[ _]?)?(step|interval|increment)([ _]?size)?|(delta|[dδ∆])[ _]?t(ime)?"
    r"|schritt(weite)?|intervall|pas|paso|шаг"
)
_SPELLINGS = {
    "ns": (1e-9, "ns nsec nanoseconds"),
    "µs": (1e-6, "us µs μs usec microseconds"),
    "ms": (1e-3, "ms msec millis milliseconds мс"),
    "s": (1.0, "s sec secs second seconds sek с сек 秒 초"),
    "min": (60.0, "min mins minute minutes minuten мин 分 分钟 분"),
    "h": (3600.0, "h hr hrs hour hours ч"),
    "d": (86400.0, "day days"),
}
SECONDS = {unit: seconds for unit, (seconds, _) in _SPELLINGS.items()}
_TIME_UNITS = {word: unit for unit, (_, words) in _SPELLINGS.items() for word in words.split()}
_STANDARD = {**_TIME_UNITS, "1/cm": "1/cm"}
_AXIS_UNITS = frozenset({"nm", "1/cm", "rel. 1/cm", "cm-1", "cm^-1", "ev", "ml"})
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]\s*$")
_VALUE_UNIT = re.compile(r"[ _/]([mµun]?(?:V|AU|RIU)|[mµnp]A|counts|cps)$")


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _stem(name: str) -> str:
    """The name without its unit."""
    stem = _BRACKETED.sub("", name).strip().lower()
    before = re.fullmatch(r"(.+?)[ _/,]+(\w+)", stem)
    return before[1] if before and before[2] in _TIME_UNITS else stem


def is_time(name: str) -> bool:
    return not is_step(name) and not TIME_WORDS.isdisjoint(_words(name))


def is_axis(name: str) -> bool:
    return not _AXIS_WORDS.isdisjoint(_words(_stem(name)) or _words(name))


def is_spectral(name: str) -> bool:
    """Whether an axis is one that instruments do not sample evenly."""
    return not _SPECTRAL_WORDS.union({"nm", "cm", "ev", "ml"}).isdisjoint(_words(name))


def is_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(name.strip().lower()))


def is_step(name: str) -> bool:
    return bool(_STEP.fullmatch(_stem(name)))


def is_unit(cell: str) -> bool:
    return bool(_BRACKETED.fullmatch(cell)) or cell.lower() in (*_TIME_UNITS, *_AXIS_UNITS)


def value_unit_of(name: str) -> str | None:
    """The unit of a signal, as in `UV (mAU)` or `intensity_mV`."""
    found = _BRACKETED.search(name) or _VALUE_UNIT.search(name)
    unit = found[1].strip() if found else ""
    # `UV (254 nm)` and `ROI (3)` name a channel.
    return unit if unit and not re.match(r"(?!1/\D)\d", unit) else None


def unit_of(name: str) -> str | None:
    """A unit of time in its standard spelling, or whatever else stands in brackets."""
    if bracketed := _BRACKETED.search(name):
        unit = bracketed[1].strip().removeprefix("rel. ")  # A Raman shift is in "rel. 1/cm".
        return _STANDARD.get(unit.lower().rstrip("."), unit) or None
    return next((_TIME_UNITS[w] for w in reversed(_words(name)) if w in _TIME_UNITS), None)
