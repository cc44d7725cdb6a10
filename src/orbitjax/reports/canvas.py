"""Figures of a fixed layout, drawn to inline SVG. Automatic layout would draw each of them twice."""

import io
import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from orbitjax.reports.page import Chart, Key

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, MUTED, RULE, ACCENT, ALARM = "#1d2733", "#566271", "#d9dee4", "#1f5a96", "#b3261e"
CONTRAST = "#d98200"  # for what is set against the ACCENT
WIDTH, LEFT, RIGHT, TOP = 9.6, 0.8, 9.35, 0.25  # inches: the figure's width, and the edges of its axes
MOST_VECTOR_POINTS = 3000  # more are drawn as an image, which keeps the file small

_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.hinting": "none",
    "font.size": 9,
    "axes.edgecolor": MUTED,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": RULE,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.0,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "text.color": INK,
    "axes.labelcolor": INK,
}
_SETTINGS_LOCK = threading.RLock()  # matplotlib's settings are global


class Canvas:
    """One figure; get it from `drawing`. Lengths are inches from the top left corner."""

    def __init__(self, height: float, simulated: bool) -> None:
        from matplotlib.figure import Figure

        self.figure, self.height = Figure((WIDTH, height)), height
        if simulated:
            place = (RIGHT / WIDTH, 1 - 0.04 / height)
            self.figure.text(*place, "SIMULATED", ha="right", va="top", weight="bold", color=ALARM)

    def axes(self, height: float, top: float = TOP, left: float = LEFT, right: float = RIGHT) -> "Axes":
        box = (left / WIDTH, 1 - (top + height) / self.height, (right - left) / WIDTH, height / self.height)
        axes = self.figure.add_axes(box)
        # Fixed places spare matplotlib from measuring every tick label to find them.
        axes.set_title("", y=1.0)
        axes.xaxis.set_label_coords(0.5, -0.3 / height)
        axes.yaxis.set_label_coords(-0.58 / (right - left), 0.5)
        return axes

    def chart(self, caption: str, legend: Sequence[Key] = ()) -> Chart:
        import matplotlib

        text = io.StringIO()
        metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        matplotlib.rcParams["svg.hashsalt"] = caption  # ids are then hashes of content, the same on every run
        with _foreign_letters_allowed(self.figure):
            self.figure.savefig(text, format="svg", dpi=170, metadata=metadata)
        svg = text.getvalue()
        # Drop what would clash between the figures of one page: the style sheet and the groups' ids.
        svg = re.sub(r'<style.*?</style>|(?<=<g) id="[^"]*"', "", svg[svg.index("<svg") :])
        return Chart(re.sub(r"\s*\n\s*", " ", svg), caption, legend)


@contextmanager
def _foreign_letters_allowed(figure: Any) -> Iterator[None]:
    """The browser sets the text, so a letter that matplotlib's font lacks does no harm.

    Warning filters are shared between threads, so they are left alone unless there is such a letter.
    """
    labels = (text.get_text() for axes in figure.axes for text in (*axes.texts, axes.yaxis.label))
    if all(label.isascii() for label in labels):
        yield
        return
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@contextmanager
def drawing(height: float, simulated: bool) -> Iterator[Canvas]:
    """A canvas, with the reports' style in place of the user's own matplotlib settings."""
    import matplotlib

    with _SETTINGS_LOCK, matplotlib.rc_context():
        defaults: Any = {
            key: matplotlib.rcParamsDefault[key] for key in matplotlib.rcParams if key != "backend"
        }
        matplotlib.rcParams.update(defaults | _STYLE)
        yield Canvas(height, simulated)


def shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"


def label_places(axes: "Axes", places: Any, labels: Sequence[str], side: str, rotation: float = 0) -> None:
    """Names along the "bottom" or "left" side, in place of ticks, which cost five times as much to draw."""
    from matplotlib.transforms import offset_copy

    style: dict[str, Any] = {"size": 8, "color": MUTED, "rotation": rotation}
    if side == "left":
        axes.set_yticks([])
        style |= {"ha": "right", "va": "center"}
        style["transform"] = offset_copy(axes.get_yaxis_transform(), axes.figure, x=-0.05)  # type: ignore[arg-type]
    else:
        axes.set_xticks([])
        style |= (
            {"ha": "right", "va": "center", "rotation_mode": "anchor"}
            if rotation
            else {"ha": "center", "va": "top"}
        )
        style["transform"] = offset_copy(axes.get_xaxis_transform(), axes.figure, y=-0.06)  # type: ignore[arg-type]
    for place, label in zip(places, labels, strict=True):
        x, y = (0, place) if side == "left" else (place, 0)
        axes.text(x, y, label, **style)
