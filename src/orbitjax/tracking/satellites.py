"""Which satellite a name in a file stands for."""

from collections.abc import Sequence

from orbitjax.errors import FormatError, InputError, listed
from orbitjax.forces.catalogue import find_spacecraft
from orbitjax.geodesy import OrbitFile, Segment, satellites_in, segments_of


def identity(name: str) -> str:
    """The same text for every name of one satellite. A navigation satellite goes by its id."""
    known = (
        find_spacecraft(name)
        if not (len(name) == 3 and name[0].upper() in "GRECJIS" and name[1:].isdigit())
        else None
    )
    return known.name if known else "".join(filter(str.isalnum, name)).lower()


def the_satellite(name: str | None, found: Sequence[str]) -> str:
    """`name`, or else the only satellite among those `found` in the files."""
    distinct = list({identity(label): label for label in found}.values())
    if name is None and len(distinct) > 1:
        raise InputError(
            f"the files hold {len(distinct)} satellites: {listed(distinct)}", "Choose one with --satellite."
        )
    return name or next(iter(distinct), "unnamed")


def is_wanted(name: str, satellite: str, found: Sequence[str]) -> bool:
    """Whether data labelled `name` belong to `satellite`.

    Where the files hold one satellite only, and the two names are not both known to the catalogue or alike
    in kind, `satellite` just says what it is.
    """
    if identity(name) == identity(satellite):
        return True
    if len(set(map(identity, found))) != 1:  # before the catalogue is asked, which builds a model each time
        return False
    known = [find_spacecraft(label) for label in (name, satellite)]
    type_of_navigation = known[1] is not None and known[1].family == "gnss" and known[1].sp3_id is None
    return None in known or type_of_navigation


def holds(labels: Sequence[str], satellite: str, among: Sequence[str]) -> bool:
    """Whether data with these `labels` may be those of `satellite`. `among` several, they must name it."""
    return len(among) < 2 or identity(satellite) in map(identity, labels)


def orbit_in(
    file: OrbitFile, satellite: str, required: bool = True, others: Sequence[str] = ()
) -> list[Segment]:
    """`others` are the satellites of the files beside it."""
    names = satellites_in(file)
    wanted = [name for name in names if is_wanted(name, satellite, [*names, *others])]
    if required and not wanted:
        raise FormatError(
            file.path, None, f"it holds {listed(names)}, not {satellite}", "Give that satellite's orbit."
        )
    return [segment for name in wanted for segment in segments_of(file, name)]
