"""The blocks that every report is built from, and their rendering."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from orbitjax.reports.context import Context

if TYPE_CHECKING:
    from jinja2 import Template

_MOST_ROWS = 50  # of a table that is not folded away


class Key(NamedTuple):
    """An entry of a legend."""

    symbol: str
    colour: str
    label: str


@dataclass(frozen=True)
class Chart:
    """A drawn figure. `svg` is the only thing on a page that is not escaped."""

    kind: ClassVar[str] = "chart"
    svg: str
    caption: str
    legend: Sequence[Key] = ()


@dataclass(frozen=True)
class Table:
    """`align` has a letter for each column: l for text, r for numbers. Rows in `flagged` stand out."""

    kind: ClassVar[str] = "table"
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    caption: str = ""
    flagged: frozenset[int] = field(default_factory=frozenset)


@dataclass(frozen=True)
class Paragraph:
    kind: ClassVar[str] = "paragraph"
    text: str


@dataclass(frozen=True)
class Heading:
    kind: ClassVar[str] = "heading"
    text: str


@dataclass(frozen=True)
class Fold:
    """Blocks that stay hidden until `summary` is clicked."""

    kind: ClassVar[str] = "fold"
    summary: str
    blocks: Sequence["Block"]


Block = Chart | Table | Paragraph | Heading | Fold


def folded_if_long(table: Table, rows: str) -> Block:
    """`rows` says what the rows are, in the plural."""
    return table if len(table.rows) <= _MOST_ROWS else Fold(f"The {len(table.rows):,} {rows}", [table])


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


class Headline(NamedTuple):
    label: str
    value: str
    remark: str = ""


@dataclass(frozen=True)
class Outcome:
    """What comes first: a verdict if the job can fail, and the headline numbers."""

    headlines: Sequence[Headline]
    verdict: str = ""
    failed: bool = False


@cache
def template() -> "Template":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    ).get_template("page.html")


def render(context: Context, outcome: Outcome, sections: Sequence[Section]) -> str:
    """The outcome, the warnings, the sections that are not empty, and then the models and inputs."""
    lists = (("Models", "Model", "Description", context.models), ("Inputs", "File", "Format", context.inputs))
    ending = [
        Section(title, [folded_if_long(Table(names, list(items.items()), "ll"), title.lower())])
        for title, *names, items in lists
        if items
    ]
    shown = [section for section in (*sections, *ending) if section.blocks]
    page = template().render(context=context, outcome=outcome, sections=shown)
    return page.encode(errors="replace").decode()  # a file's name need not be valid Unicode
