"""Station solutions written as SINEX 2.02."""

import datetime
import itertools
import re
from collections.abc import Iterable, Sequence

import erfa
import numpy as np
from numpy.typing import ArrayLike

from orbitjax.constants import DAY, JULIAN_YEAR
from orbitjax.errors import InputError
from orbitjax.formats.text import Floats
from orbitjax.formats.writing import comment_lines, finite_array, plain_text
from orbitjax.time import Epoch, date_of

_TECHNIQUES = {"combined": "C", "doris": "D", "laser": "L", "gnss": "P"}
_PARAMETERS = [(f"{kind}{axis}", unit) for kind, unit in (("STA", "m"), ("VEL", "m/y")) for axis in "XYZ"]
_OPEN = "00:000:00000"
_GRS80 = 2  # ERFA's number for it
_MAX_STATIONS = 9999  # so that codes cannot run out, and parameter numbers keep to five digits


def sinex_codes(names: Sequence[str]) -> list[str]:
    """A distinct code of four characters for each name. A name that is such a code keeps it, in capitals."""
    if len(set(names)) != len(names) or not 0 < len(names) <= _MAX_STATIONS:
        raise InputError(
            f"SINEX needs 1 to {_MAX_STATIONS} distinct station names", "Give each station once."
        )
    codes: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(names, key=lambda name: (not re.fullmatch("[A-Za-z0-9]{1,4}", name), name)):
        stem = re.sub("[^A-Z0-9]", "", plain_text(name).upper())[:4]
        numbered = (stem[: 4 - len(str(count))] + str(count) for count in itertools.count(1))
        codes[name] = next(code for code in itertools.chain([stem], numbered) if code and code not in taken)
        taken.add(codes[name])
    return [codes[name] for name in names]


def _date(epoch: Epoch) -> str:
    day, seconds = divmod(round(float(epoch.mjd("utc")) * DAY), int(DAY))
    date = date_of(day).item()
    if date.year > 2050:
        raise InputError(f"SINEX cannot hold the year {date.year}", "Give epochs up to 2050.")
    return f"{date:%y:%j}:{seconds:05d}"


def _angle(radians: float) -> str:
    minutes, tenths = divmod(round(abs(np.degrees(radians)) * 36000), 600)
    degrees = f"{'-' * bool(radians < 0)}{minutes // 60 % 360}"
    return f"{degrees:>3} {minutes % 60:2d} {tenths / 10:4.1f}"


def _site(code: str, technique: str, description: str, position: Floats) -> str:
    longitude, latitude, height = erfa.gc2gd(_GRS80, position)
    if not -9999 < height < 99999:
        raise InputError(
            f"station {code} would be at a height of {height / 1e3:.0f} km",
            "Give Earth-fixed x, y and z in metres.",
        )
    place = f"{_angle(longitude % (2 * np.pi))} {_angle(latitude)} {height:7.1f}"
    return f" {code:<4}  A --------- {technique} {plain_text(description):<22.22} {place}"


def _field(value: float, width: int, decimals: int) -> str:
    """Exponents must keep to two digits."""
    if abs(value) >= 1e99:
        raise InputError(f"{value:g} is too large for SINEX", "Give values in SI units.")
    return f"{value if abs(value) > 1e-99 else 0.0:{width}.{decimals}E}"


def _parameter_rows(codes: list[str], epoch: str, values: Floats, sigmas: Floats, held: Floats) -> list[str]:
    """`held` is SINEX's constraint code: 0 fixed, 1 constrained, 2 free."""
    labels = itertools.product(codes, _PARAMETERS[: values.shape[1]])
    rows = zip(labels, values.ravel(), sigmas.ravel(), held.ravel(), strict=True)
    return [
        f" {index:5d} {kind:<6} {code:<4}  A    1 {epoch} {unit:<4} {constraint:.0f} "
        f"{_field(value, 21, 14)} {_field(sigma, 11, 5)}"
        for index, ((code, (kind, unit)), value, sigma, constraint) in enumerate(rows, 1)
    ]


def _lower_triangle(matrix: Floats) -> list[str]:
    return [
        f" {row + 1:5d} {column + 1:5d} " + " ".join(_field(value, 21, 14) for value in three)
        for row in range(len(matrix))
        for column in range(0, row + 1, 3)
        if (three := matrix[row, column : min(column + 3, row + 1)]).any()
    ]


def _block(name: str, titles: str, rows: Sequence[str]) -> list[str]:
    return [f"+{name}", *([f"*{titles}"] if titles else []), *rows, f"-{name}"] if rows else []


def _states(positions: ArrayLike, velocities: ArrayLike | None, count: int, name: str) -> Floats:
    parts = [finite_array(positions, (count, 3), f"{name}positions")]
    if velocities is not None:
        parts.append(finite_array(velocities, (count, 3), f"{name}velocities"))
    return np.hstack(parts)


def write_sinex(
    names: Sequence[str],
    positions: ArrayLike,
    epoch: Epoch,
    *,
    start: Epoch,
    end: Epoch,
    covariance: ArrayLike,
    velocities: ArrayLike | None = None,
    descriptions: Sequence[str] | None = None,
    eccentricities: ArrayLike | None = None,
    apriori_positions: ArrayLike | None = None,
    apriori_velocities: ArrayLike | None = None,
    apriori_sigmas: ArrayLike | None = None,
    technique: str = "combined",
    comments: Iterable[str] = (),
) -> str:
    """SINEX text of stations at `epoch`, from data between `start` and `end`. Dates resolve 1 s.

    Args:
        names: A name that is no SINEX code gets one from `sinex_codes`, and leads the site's description.
        positions, velocities: Earth-fixed, [station, 3], in m and m/s.
        covariance: Station by station, x, y, z and then the velocities if there are any, in SI units.
            A parameter of zero variance is marked as fixed.
        eccentricities: Earth-fixed, from each position to its instrument [m]; zero if None.
        apriori_positions, apriori_velocities: Like the estimates; the velocities are zero if None.
        apriori_sigmas: [station, 3 or 6]; zero or infinite where there was no constraint.
        technique: "laser", "gnss", "doris" or "combined".
    """
    if technique not in _TECHNIQUES:
        raise InputError(f"SINEX has no technique {technique!r}", f"Use one of {', '.join(_TECHNIQUES)}.")
    if end < start:
        raise InputError("the data's span ends before it starts", "Exchange `start` and `end`.")
    codes, count, mark = sinex_codes(names), len(names), _TECHNIQUES[technique]
    remarks = [""] * count if descriptions is None else descriptions
    if len(remarks) != count:
        raise InputError(f"there are {len(remarks)} descriptions for {count} stations", "Give one for each.")
    values = _states(positions, velocities, count, "")
    to_file = np.broadcast_to(np.repeat([1.0, JULIAN_YEAR], 3)[: values.shape[1]], values.shape)
    matrix = finite_array(covariance, (values.size,) * 2, "covariance") * np.outer(to_file, to_file)
    priors = np.zeros(values.shape) if apriori_sigmas is None else np.asarray(apriori_sigmas, np.float64)
    priors = finite_array(np.where(priors == np.inf, 0.0, priors), values.shape, "apriori_sigmas") * to_file
    if (matrix.diagonal() < 0).any() or (priors < 0).any():
        raise InputError("a variance or sigma to write is negative", "Check the covariance and the sigmas.")
    sigmas = np.sqrt(matrix.diagonal()).reshape(values.shape)
    held = np.where(sigmas == 0, 0.0, np.where(priors > 0, 1.0, 2.0))
    offsets = np.zeros((count, 3)) if eccentricities is None else eccentricities
    offsets = finite_array(offsets, (count, 3), "eccentricities")
    if (np.abs(offsets) >= 100).any():
        raise InputError("an eccentricity of 100 m or more does not fit SINEX", "Add it to the position.")

    reference, span = _date(epoch), f"{_date(start)} {_date(end)}"
    apriori = []
    if apriori_positions is not None:
        rates = np.zeros((count, 3)) if apriori_velocities is None else apriori_velocities
        before = _states(apriori_positions, None if velocities is None else rates, count, "apriori_")
        apriori = _parameter_rows(codes, reference, before * to_file, priors, held)
    renamed = {code: name for code, name in zip(codes, names, strict=True) if code != name.upper()}
    notes = comment_lines(comments, " ", 80)
    notes += comment_lines([f"Site {code} is {name}" for code, name in renamed.items()], " ", 80)
    sites = [
        _site(code, mark, f"{renamed.get(code, '')} {remark if remark != renamed.get(code) else ''}", xyz)
        for code, remark, xyz in zip(codes, remarks, values[:, :3], strict=True)
    ]
    now = _date(Epoch.from_datetime(datetime.datetime.now(datetime.UTC)))
    columns = "INDEX TYPE__ CODE PT SOLN _REF_EPOCH__ UNIT S {} _STD_DEV___"
    lines = [
        f"%=SNX 2.02 OJX {now} OJX {span} {mark} {values.size:05d} {held.min():.0f} S",
        *_block("FILE/REFERENCE", "", [" SOFTWARE           orbitjax"]),
        *_block("FILE/COMMENT", "", notes),
        *_block(
            "SITE/ID", "CODE PT __DOMES__ T _STATION DESCRIPTION__ APPROX_LON_ APPROX_LAT_ _APP_H_", sites
        ),
        *_block(
            "SITE/ECCENTRICITY",
            "SITE PT SOLN T DATA_START__ DATA_END____ AXE X_______ Y_______ Z_______",
            [
                f" {code:<4}  A    1 {mark} {_OPEN} {_OPEN} XYZ {x:8.4f} {y:8.4f} {z:8.4f}"
                for code, (x, y, z) in zip(codes, offsets, strict=True)
            ],
        ),
        *_block(
            "SOLUTION/EPOCHS",
            "CODE PT SOLN T DATA_START__ DATA_END____ MEAN_EPOCH__",
            [f" {code:<4}  A    1 {mark} {span} {_date(start + (end - start) / 2)}" for code in codes],
        ),
        *_block(
            "SOLUTION/ESTIMATE",
            columns.format("__ESTIMATED VALUE____"),
            _parameter_rows(codes, reference, values * to_file, sigmas, held),
        ),
        *_block("SOLUTION/APRIORI", columns.format("__APRIORI VALUE______"), apriori),
        *_block(
            "SOLUTION/MATRIX_ESTIMATE L COVA",
            "PARA1 PARA2 ____PARA2+0__________ ____PARA2+1__________ ____PARA2+2__________",
            _lower_triangle(matrix),
        ),
        "%ENDSNX",
    ]
    return "\n".join([*lines, ""])
