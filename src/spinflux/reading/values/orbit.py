"""What a Fermi GBM history says of the orbit, under the config's names and in its units."""

import math
from typing import Any

from spinflux.notes import ORBIT_CORRECTED, ORBIT_LEFT_IN, Note, warning
from spinflux.orbit import Orbit
from spinflux.reading.epochs.clocks import JD_OF_MJD_ZERO
from spinflux.reading.formats.table import Table
from spinflux.units import factor

ORBIT_RAW = "the spin is not corrected for the orbit, whose Doppler shift will pass for torque."
_ELEMENTS = {
    "period": "PBINARY",
    "asini": "AXSINI",
    "eccentricity": "ECCENTRICITY",
    "omega": "PERIAPSE",
}


def _number(stated: dict[str, Any], key: str) -> float:
    try:
        return float(stated[key][0])
    except (KeyError, TypeError, ValueError):
        return math.nan


def _elements(table: Table, notes: list[str]) -> Orbit:
    stated = table.meta.get("ORBIT")
    if not isinstance(stated, dict) or not _number(stated, "PBINARY") > 0:
        return Orbit()
    orbit = {name: _number(stated, key) for name, key in _ELEMENTS.items()}
    is_t90 = str(stated.get("EPOCH_TYPE", [""])[0]).strip().upper() == "T"
    if (epoch := _number(stated, "BINARYEPOCH")) > 0:
        orbit["t90" if is_t90 else "t_periastron"] = epoch - JD_OF_MJD_ZERO * (
            epoch > JD_OF_MJD_ZERO
        )
    if abs(derivative := _number(stated, "PBDOT")) > 0:
        orbit["period_derivative"] = derivative
    if abs(rate := _number(stated, "APSIDALRATE")) > 0:
        unit = str(stated["APSIDALRATE"][1] or "").lower().replace("degrees", "deg")
        if (scale := factor(unit, "deg/yr") if unit else 1.0) is None:
            notes.append(warning(table.path, "APSIDALRATE is taken to be in degrees a year."))
        orbit["omega_rate"] = rate * (scale or 1.0)
    return Orbit({name: value for name, value in orbit.items() if math.isfinite(value)})


def read_orbit(table: Table, notes: list[str]) -> tuple[bool | None, Orbit]:
    """Whether the spin is corrected for the orbit, and the orbit's elements."""
    if "BINARY" not in table.meta:
        return None, Orbit()
    corrected = str(table.meta["BINARY"]).strip().upper() in ("Y", "YES", "T", "TRUE")
    notes.append(
        Note(ORBIT_CORRECTED, table.path, "the spin is corrected for the orbit.")
        if corrected
        else Note(ORBIT_LEFT_IN, table.path, ORBIT_RAW)
    )
    return corrected, _elements(table, notes)
