"""Numbers between Python and the native module, with no rounding and no limit on their digits."""

from __future__ import annotations

import numbers
import operator
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeAlias, cast

from . import _native
from ._errors import UsageError

if TYPE_CHECKING:
    import numpy as np

    #: An exact number. A float stands for its shortest decimal, and a string may be a fraction such as "1/3".
    Number: TypeAlias = int | float | str | Fraction | Decimal | np.integer[Any] | np.floating[Any]
else:
    Number = int | float | str | Fraction | Decimal
Pair: TypeAlias = tuple[int, int]


class _LowestTerms:
    """What `Fraction` copies as it is. From two integers it would compute their gcd, in quadratic time."""

    def __init__(self, pair: Pair) -> None:
        self.numerator, self.denominator = pair


numbers.Rational.register(_LowestTerms)


def fraction(pair: Pair) -> Fraction:
    return Fraction(cast(numbers.Rational, _LowestTerms(pair)))


def result(text: str) -> Fraction:
    """A fraction of a JSON report."""
    return fraction(_native.parse_result(text))


def optional_result(text: str | None) -> Fraction | None:
    return None if text is None else result(text)


def entry(value: object) -> float | str | Pair:
    """A number as the native module takes it."""
    if isinstance(value, (float, str)):
        return value
    if isinstance(value, numbers.Rational):
        return int(value.numerator), int(value.denominator)
    if isinstance(value, Decimal):
        return str(value)
    if getattr(value, "shape", None) == ():
        import numpy as np

        scalar = np.asarray(value)[()]
        if isinstance(scalar, np.floating):
            # As a Python float, a float32 would gain digits that it never had.
            return np.format_float_scientific(scalar, unique=True, trim="-")
        if isinstance(scalar, (np.integer, np.bool_)):
            return int(scalar), 1
    raise TypeError(f"expected a number, found {type(value).__name__}")


def exact(name: str, value: Number) -> Pair:
    """The argument called `name`, as a fraction."""
    try:
        own = entry(value)
        if isinstance(own, tuple):
            return own
        return _native.parse_number(own if isinstance(own, str) else float.__repr__(own))
    except (TypeError, UsageError) as error:
        raise type(error)(f"{name}: {error}") from None


def optional(name: str, value: Number | None) -> Pair | None:
    return None if value is None else exact(name, value)


def whole(name: str, value: SupportsIndex, least: int = 0, most: int = 2**64 - 1) -> int:
    """The argument called `name`, as a machine integer."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name}: expected an integer, found {type(value).__name__}") from None
    if not least <= count <= most:
        raise UsageError(f"{name}: expected an integer from {least} to {most}")
    return count


def optional_whole(name: str, value: SupportsIndex | None) -> int | None:
    return None if value is None else whole(name, value)


def decimal(value: Fraction, direction: int = 0) -> str:
    """A short decimal, rounded down, to the nearest or up as `direction` is -1, 0 or 1."""
    return _native.decimal((value.numerator, value.denominator), 12, direction)
