"""Other packages allow labels that are empty or repeated, and gapcert's names tell things apart."""

from collections.abc import Iterable


def distinct(labels: Iterable[object], count: int) -> list[str]:
    """The first `count` labels if they can be names, and otherwise the positions from 0."""
    names = [str(label) for label in labels][:count]
    return names if all(names) and len(set(names)) == count else [str(index) for index in range(count)]
