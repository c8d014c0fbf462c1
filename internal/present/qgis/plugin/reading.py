"""What the command line learns from a file, and QGIS does not tell: units, and signs of a part of a download."""

import os
import re
from typing import Any, List, Mapping, Optional

# Each unit of the import functions, with the ways in which a field's name may end in it.
SPEED_UNITS = {"mph": r"(?<!k)mph.*|\bmi h|\bmiles per hour", "knots": r"\b(knots?|kn|kts?)", "m/s": r"\b(m s|ms|mps)"}
COST_UNITS = {
    unit: rf"(?<!per )\b({words})"
    for unit, words in {
        "m": "m|metres?|meters?", "km": "km|kilometres?|kilometers?", "mi": "mi|miles?", "ft": "ft|feet",
        "s": "s|secs?|seconds?", "min": "mins?|minutes?", "h": "h|hrs?|hours?",
    }.items()
}

ENVELOPE_BYTES = 4096
MORE_PAGES = re.compile(r'"exceededTransferLimit"\s*:\s*true|truncatedResponse')
NEXT_PAGE = re.compile(r'"rel"\s*:\s*"(next|prev)|\s(next|previous)="')
PROMISED = re.compile(r'(?:numberMatched|totalFeatures)"?\s*[:=]\s*"?(\d+)')


def unit_in_name(field: Optional[str], units: Mapping[str, str]) -> Optional[str]:
    """The unit that a name such as "Speed (mph)", length_km or TravelMinutes ends in."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", field or "").lower()
    words = " ".join(re.findall("[a-z]+", spaced if units is SPEED_UNITS else spaced.replace("/", " per ")))
    return next((unit for unit, ending in units.items() if re.search(f"({ending})$", words)), None)


def remarks(layer: Any) -> List[str]:
    """Says so if the layer's file is one page of a service's answer, which tells that before or after its features."""
    path = layer.source().partition("|")[0] if layer else ""
    if not path.lower().endswith(("json", ".gml", ".xml")) or not os.path.isfile(path):
        return []
    with open(path, "rb") as file:
        start = file.read(ENVELOPE_BYTES)
        file.seek(max(file.tell(), os.path.getsize(path) - ENVELOPE_BYTES))
        envelope = (start + file.read()).decode("latin-1")
    promised = PROMISED.search(envelope)
    # Some services link to a next page from the last one too, so a count outweighs a link.
    is_short = bool(NEXT_PAGE.search(envelope))
    if promised and not layer.subsetString():
        is_short = int(promised[1]) > layer.featureCount()
    if not is_short and not MORE_PAGES.search(envelope):
        return []
    return [f"{os.path.basename(path)} is only one page of a download; the rest of its features are missing"]
