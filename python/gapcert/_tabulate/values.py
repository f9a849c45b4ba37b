"""Exact numbers that are cheap in the usual case: a float where its shortest decimal is meant, or else a `Fraction`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from .. import _native, _numbers

Value: TypeAlias = float | Fraction

# Games repeat a few chances and rewards millions of times.
_REMEMBERED = 1 << 16


def value(number: Any) -> Value:
    """Any number that gapcert takes. One that is none raises `TypeError` or `ValueError`."""
    if type(number) is float or type(number) is Fraction:
        return number
    return float(number) if isinstance(number, float) else _converted(number[()] if hasattr(number, "ndim") else number)


@lru_cache(_REMEMBERED, typed=True)
def _converted(number: Any) -> Value:
    return shortest(_numbers.fraction(_numbers.exact("a number", number)))


def exact(number: Value) -> Fraction:
    if isinstance(number, Fraction):
        return number
    if not math.isfinite(number):
        raise ValueError(f"expected a finite number, found {number}")
    return Fraction(repr(number))


def shortest(number: Fraction) -> Value:
    """The float that stands for a fraction, if there is one."""
    return float(number) if abs(number) < 2**1000 and exact(float(number)) == number else number


@lru_cache(_REMEMBERED, typed=True)
def product(left: Value, right: Value) -> Value:
    return shortest(exact(left) * exact(right))


@lru_cache(_REMEMBERED)
def mean(chances: tuple[Value, ...], rewards: tuple[tuple[Value, ...], ...]) -> tuple[Value, ...]:
    """Each player's expected reward. As in any repair, the likeliest outcome takes what the chances lack of 1."""
    weights = [exact(chance) for chance in chances]
    weights[weights.index(max(weights))] += 1 - sum(weights)
    return tuple(
        shortest(sum((weight * exact(reward) for weight, reward in zip(weights, own, strict=True)), Fraction()))
        for own in zip(*rewards, strict=True)
    )


def given(name: str, shape: list[int], values: Sequence[Value]) -> _native.Given:
    """An array for the native module."""
    import numpy as np

    if Fraction in set(map(type, values)):
        return name, shape, None, [own if isinstance(own, float) else own.as_integer_ratio() for own in values]
    array = np.array(values, np.float64)
    return name, shape, array.dtype.str, array.tobytes()
