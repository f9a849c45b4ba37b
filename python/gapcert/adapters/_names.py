"""Other packages allow labels that are empty or repeated, and gapcert's names tell things apart."""

import re
from collections.abc import Iterable, Sequence


def distinct(labels: Iterable[object], count: int) -> list[str]:
    """The first `count` labels if they can be names, and otherwise the positions from 0."""
    names = [str(label) for label in labels][:count]
    return names if all(names) and len(set(names)) == count else [str(index) for index in range(count)]


def _plain(label: object) -> str:
    """A label as a table's cell may have had it: a column of numbers with an empty cell is read as floats."""
    return re.sub(r"(?<=\d)\.0+$", "", str(label).strip())


def _is_default(labels: Sequence[str]) -> bool:
    """Whether the labels only count, as those do that a package makes up."""
    numbers = [re.fullmatch(r"(?:player ?|state|a)?(\d+)", label, re.IGNORECASE) for label in labels]
    counted = [int(number[1]) if number else None for number in numbers]
    return counted in (list(range(len(labels))), list(range(1, len(labels) + 1)))


def places(names: Sequence[str], labels: Iterable[object]) -> list[int] | None:
    """Where among another package's labels each of the game's names is, or None if they name different things.

    Labels or names that say nothing leave the order as it is.
    """
    ours, theirs = [_plain(name) for name in names], [_plain(label) for label in labels][: len(names)]
    where = {label: place for place, label in enumerate(theirs)}
    if len(where) == len(ours) and set(ours) == set(where):
        return [where[name] for name in ours]
    is_silent = len(ours) == 1 or len(where) < len(theirs) or "" in where or _is_default(theirs) or _is_default(ours)
    return list(range(len(ours))) if is_silent and len(theirs) == len(ours) else None


def are_same(names: Sequence[str], labels: Iterable[object]) -> bool:
    """Whether `places` goes by the labels, or there is nothing to order."""
    return len(names) == 1 or set(map(_plain, names)) == set(map(_plain, list(labels)[: len(names)]))
