"""The constructions of the hardness proof: the repeated game, its discounted embedding, and truncation."""

from ._reduction import Reduction, embed, repeat, truncate

__all__ = ["Reduction", "embed", "repeat", "truncate"]
