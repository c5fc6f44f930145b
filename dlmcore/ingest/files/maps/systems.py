"""Coordinate systems from text that someone else wrote.

PROJ opens the grid and init files that a definition names, on disk or on another host. So a definition
reaches it only if it is made wholly of terms that cannot name a file.
"""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pyproj import CRS

_CODE_OR_NAME = re.compile(r"[\w :/.,()+'-]+")
_PROJ_TERM = re.compile(
    r"\+?(?:(?:proj|ellps|datum|units|vunits|axis|pm|type)=\w[\w.-]*"
    r"|init=(?i:epsg|esri):\d+|nadgrids=@null|no_defs|wktext|south|no_uoff|no_off|over|approx|czech|R_A"
    r"|(?:(?:lat|lon|x|y|k)_(?:\d|ts)|lonc|alpha|gamma|zone|towgs84|to_meter|rf|es|[abefhkR])=[-+.,\deE]+)"
)
_WKT_TERMS = frozenset(
    """PROJCS GEOGCS COMPD_CS VERT_CS VERTCS VERT_DATUM VDATUM DATUM SPHEROID PRIMEM UNIT PROJECTION PARAMETER
    AUTHORITY AXIS TOWGS84 EXTENSION PROJCRS GEOGCRS GEODCRS BASEGEOGCRS BASEGEODCRS COMPOUNDCRS VERTCRS
    BOUNDCRS SOURCECRS TARGETCRS ABRIDGEDTRANSFORMATION CONVERSION METHOD ELLIPSOID ENSEMBLE MEMBER
    ENSEMBLEACCURACY DYNAMIC FRAMEEPOCH ANCHOR ANCHOREPOCH LENGTHUNIT ANGLEUNIT SCALEUNIT CS ORDER MERIDIAN ID
    USAGE SCOPE AREA BBOX REMARK VERSION""".split()  # noqa: SIM905
)
_QUOTED = r'"(?:[^"]|"")*"'
_WKT_TOKEN = re.compile(rf"\s*(?:([A-Za-z]\w*)\s*[\[(]\s*({_QUOTED})?|({_QUOTED})|[-+.\w]+|[\]),])", re.ASCII)
_PROSE = re.compile(rf"\b(REMARK|SCOPE|AREA|ANCHOR)\[{_QUOTED}")


def _is_plain_proj(text: str) -> bool:
    return all(_PROJ_TERM.fullmatch(term) for term in text.split())


def _is_plain_wkt(text: str) -> bool:
    position = 0
    while token := _WKT_TOKEN.match(text, position):
        term, label, position = (token[1] or "").upper(), (token[2] or token[3] or '""')[1:-1], token.end()
        if (
            (term and term not in _WKT_TERMS)
            or ("=" in label and not _is_plain_proj(label))
            or (term == "EXTENSION" and label not in ("PROJ4", "CENTER_LONG"))
            # A method named "PROJ ..." hands its parameters to PROJ as they stand.
            or (term in ("METHOD", "PROJECTION") and (not label or label.upper().startswith("PROJ")))
            or re.search("[“”]", label)  # PROJ takes these for quotation marks too
        ):
            return False
    return position == len(text)


def safe_crs(text: str) -> CRS | None:
    """The system that a code, a name, WKT or a PROJ string gives. None if it is unknown, or no map's."""
    from pyproj import CRS, network
    from pyproj.exceptions import CRSError

    network.set_network_enabled(False)  # or PROJ_NETWORK=ON would have a file's datum fetch its grid
    text = text.strip()
    if re.match(r"(?:[A-Z_]+\s*\[|[A-Z_]+CR?S\s*\()", text, re.IGNORECASE):
        text = _PROSE.sub(r'\1["-"', text)
        plain = _is_plain_wkt(text)
    else:
        plain = _is_plain_proj(text) if "=" in text else _CODE_OR_NAME.fullmatch(text) is not None
    try:
        crs = CRS.from_user_input(f"EPSG:{text}" if text.isdecimal() else text) if plain else None
    except CRSError:
        return None
    return crs if crs is not None and (crs.is_projected or crs.is_geographic) else None


def stated_system(text: str) -> str | None:
    """What a file says its system is, as a code if it has one. None leaves the user to say."""
    crs = safe_crs(text) if text else None
    if crs is None:
        return None
    # A .prj gives no code, and the code brings the published shift to WGS 84.
    code = crs.to_epsg(min_confidence=90)
    return f"EPSG:{code}" if code else text
