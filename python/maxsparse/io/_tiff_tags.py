"""The calibration of a TIFF file, carried from the input to the output."""

import re
from typing import Any

from numpy.typing import NDArray

# GeoTIFF's scale, tie points, transformation and keys, and GDAL's metadata.
_GEOGRAPHY = (33550, 33922, 34264, 34735, 34736, 34737, 42112)
_NO_DATA, _COLOUR_PROFILE = 42113, 34675
# tifffile derives these from the pixels, or cannot write them back.
_IMAGEJ_DERIVED = ("ImageJ", "images", "channels", "slices", "frames", "hyperstack", "Properties")
_IMAGEJ_AXES, _IMAGEJ_TYPES = re.compile("T?Z?C?YXS?"), ("uint8", "uint16", "int16", "float32")
_OME_SCALES = re.compile(r'\b((?:PhysicalSize[XYZ]|TimeIncrement)(?:Unit)?)="([^"]*)"')


def carried(file: Any, turned: int) -> tuple[dict[str, Any], list[str]]:
    """What `options` needs, and notes on the calibration that is not applied to the pixels."""
    page, notes = file.series[0].keyframe, []
    storage: dict[str, Any] = {}
    if "XResolution" in page.tags and min(page.resolution) > 0:
        resolution = page.resolution[:: -1 if turned > 4 else 1]
        storage["scale"] = {"resolution": resolution, "resolutionunit": page.resolutionunit}
    kept = (_NO_DATA, _COLOUR_PROFILE, *(_GEOGRAPHY if turned == 1 else ()))
    storage["tags"] = [
        (tag.code, int(tag.dtype), tag.count, _as_written(tag.value), True)
        for tag in page.tags
        if tag.code in kept
    ]
    if (blank := page.tags.valueof(_NO_DATA)) is not None:
        notes.append(f"pixels of {blank} stand for no data, and were read as that number")
    if re.search('role="(scale|offset)"', str(page.tags.valueof(_GEOGRAPHY[-1]))):
        notes.append("GDAL's scale and offset were not applied; a TIFF output keeps them")
    if file.is_imagej and (entries := file.imagej_metadata):
        storage["imagej"] = {k: v for k, v in entries.items() if k not in _IMAGEJ_DERIVED}
        if "cf" in entries:
            notes.append("ImageJ's calibration of values was not applied; a TIFF output keeps it")
    elif file.is_ome and (element := re.search(r"<(\w+:)?Pixels\b[^>]*", file.ome_metadata)):
        storage["ome"] = dict(_OME_SCALES.findall(element[0]))
    return storage, notes


def _as_written(value: Any) -> Any:
    return value.encode() if isinstance(value, str) else value


def options(storage: dict[str, Any], axes: str | None, pixels: NDArray[Any]) -> dict[str, Any]:
    """The keywords of `tifffile.imwrite`."""
    found = {**storage.get("scale", {}), "extratags": storage.get("tags", [])}
    if axes is None:
        return found
    types = ("uint8",) if "S" in axes else _IMAGEJ_TYPES
    if "imagej" in storage and _IMAGEJ_AXES.fullmatch(axes) and pixels.dtype.name in types:
        return {**found, "imagej": True, "metadata": {**storage["imagej"], "axes": axes}}
    if "ome" in storage and re.fullmatch("[TZC]*YXS?", axes):
        return {**found, "ome": True, "metadata": {**storage["ome"], "axes": axes}}
    return {**found, "metadata": {"axes": axes}}
