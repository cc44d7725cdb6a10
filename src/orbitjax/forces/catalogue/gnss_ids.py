"""Which type of navigation satellite was behind an id such as G05 on a date.

GPS dates to 2018 are from the PRN history in Stanford's navsu. GPS and Galileo types in July 2024 are from
ESA's final SINEX solution, and later GPS launches from CelesTrak's elements of July 2026. The months of the
changes to Block III are approximate.
"""

import re

import numpy as np

from orbitjax.forces.catalogue.gnss_blocks import BLOCKS
from orbitjax.forces.catalogue.spacecraft import Spacecraft
from orbitjax.time import Epoch, date_of

_CHECKED = np.datetime64("1996-01"), np.datetime64("2026-07")
_HANDOVER = np.timedelta64(6, "M")  # a new satellite is tested under its number, and spares borrow free ones

# The months in which a PRN passed to another block. Each began on Block II or IIA, or unused.
_GPS = {
    1: "2009-03 IIR-M 2011-07 IIF 2024-12 III",
    2: "2004-11 IIR",
    3: "2014-11 IIF",
    4: "2019-01 III",
    5: "2009-08 IIR-M",
    6: "2014-05 IIF",
    7: "2008-03 IIR-M",
    8: "2015-07 IIF",
    9: "2014-08 IIF",
    10: "2015-11 IIF",
    11: "1999-10 IIR 2021-06 III",
    12: "2006-11 IIR-M",
    13: "1997-07 IIR 2026-05 III",
    14: "2000-10 IIR 2020-11 III",
    15: "2007-10 IIR-M",
    16: "2003-01 IIR",
    17: "2005-09 IIR-M",
    18: "2001-01 IIR 2018-03 IIA 2020-03 III",
    19: "2004-03 IIR",
    20: "2000-05 IIR 2026-02 III",
    21: "2003-04 IIR 2025-06 III",
    22: "2003-12 IIR",
    23: "2004-06 IIR 2020-07 III",
    24: "2012-10 IIF",
    25: "2010-06 IIF",
    26: "2015-03 IIF",
    27: "2013-05 IIF",
    28: "2000-07 IIR 2023-01 III",
    29: "2007-12 IIR-M",
    30: "2014-02 IIF",
    31: "2006-09 IIR-M",
    32: "2016-02 IIF",
}
_BEIDOU_GEO, _BEIDOU_IGSO = (1, 2, 3, 4, 5, 59, 60, 61, 62), (6, 7, 8, 9, 10, 13, 16, 38, 39, 40)
_LAST_NUMBER = {"G": 32, "R": 32, "E": 36, "C": 63, "J": 10}


def _gps(number: int, month: np.datetime64 | None) -> tuple[str, ...]:
    words = _GPS[number].split()
    changes, blocks = np.array(words[::2], "datetime64[M]"), ["IIA", *words[1::2]]
    if month is None:
        return f"GPS {blocks[-1]}", "No date was given, so the number's latest known block is taken."
    title = f"GPS {blocks[int((changes <= month).sum())]}"
    if not _CHECKED[0] <= month <= _CHECKED[1]:
        return title, f"The table of blocks is checked only from {_CHECKED[0]} to {_CHECKED[1]}."
    if (abs(changes - month) <= _HANDOVER).any():
        return title, "The number changed hands within six months of this date, so the block is uncertain."
    return (title,)


def _block(system: str, number: int, month: np.datetime64 | None) -> tuple[str, ...]:
    """The block's title, then what is assumed in choosing it."""
    if system == "G":
        return _gps(number, month)
    if system == "E":
        return ("Galileo IOV" if number in (11, 12, 19, 20) else "Galileo FOC",)
    if system == "R":
        title = "GLONASS-M"
    elif system == "C":
        title = "BeiDou " + ("GEO" if number in _BEIDOU_GEO else "IGSO" if number in _BEIDOU_IGSO else "MEO")
    else:
        title = "QZSS-1" if number == 1 else "QZSS GEO" if number >= 7 else "QZSS IGSO"
    return title, f"The satellite is taken to be a {title} from its number alone, whatever the date."


def navigation_satellite(key: str, epoch: Epoch | None) -> Spacecraft | None:
    """`key` is a system's letter and a number, in lower case without punctuation."""
    match = re.fullmatch(r"([grecj])([0-9]{1,2})", key)
    if not match or not 1 <= int(match[2]) <= _LAST_NUMBER[match[1].upper()]:
        return None
    system, number, month = match[1].upper(), int(match[2]), None
    if epoch is not None:
        month = date_of(np.min(epoch.mjd("tt"))).astype("datetime64[M]")
    title, *notes = _block(system, number, month)
    return BLOCKS[title].spacecraft(f"{system}{number:02d}", *notes)
