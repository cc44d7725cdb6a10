"""What every table of a configuration is made of."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from orbitjax.gravity import MAX_DEGREE


def _as_text(value: Any) -> Any:
    """TOML reads an unquoted date as a date, and a station's number as a number."""
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return str(value) if type(value) is int else value


def _as_pair(degrees: Any) -> Any:
    if not isinstance(degrees, str | int):
        return degrees
    if not (match := re.fullmatch(r"\s*(\d+)\s*(?:[-–]\s*(\d+)\s*)?", str(degrees))):
        raise ValueError("give the lowest and the highest degree, as 2-12")
    return [int(match[1]), int(match[2] or match[1])]


def _ascending(degrees: list[int]) -> list[int]:
    if degrees[0] > degrees[1]:
        raise ValueError("give the lowest degree first")
    return degrees


Text = Annotated[str, BeforeValidator(_as_text)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Triple = Annotated[list[float], Field(min_length=3, max_length=3)]
Six = Annotated[list[float], Field(min_length=6, max_length=6)]
Bounds = Annotated[list[float], Field(min_length=4, max_length=4)]
Elevation = Annotated[float, Field(ge=-90, lt=90)]
Degree = Annotated[int, Field(ge=0, le=MAX_DEGREE)]
DegreeRange = Annotated[
    list[Degree], Field(min_length=2, max_length=2), BeforeValidator(_as_pair), AfterValidator(_ascending)
]
TideSystem = Literal["tide_free", "zero_tide", "mean_tide"]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )
