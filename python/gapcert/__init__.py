"""Exact, checkable gaps of coarse correlated equilibria in Markov games.

>>> import gapcert
>>> game = gapcert.Game.from_arrays(costs=[[[0, 1]]], horizon=1)
>>> profiles = gapcert.Profiles.from_arrays(game, [[[["2/3", "1/3"]]]])
>>> result = gapcert.certify(game, profiles)
>>> result.gap.upper
Fraction(1, 3)
>>> gapcert.check(game, profiles, result.certificate).gap == result.gap
True
"""

from . import _native, adapters, reduce
from ._audit import Audit, BrokenRunError, Checkpoint, Run
from ._display import Picture
from ._errors import (
    Error,
    FileError,
    InputError,
    InputWarning,
    InvalidCertificateError,
    LimitError,
    UsageError,
)
from ._explain import Explanation, explain
from ._extract import Candidate, Extraction, extract
from ._gaps import Certificate, Certified, best_response, certify, check
from ._learn import Plan, learn, plan
from ._model import Game, Profiles, State
from ._recorder import Recorder
from ._reports import Enclosure, PlayerReport, Repairs, Report, Worst
from ._response import BestResponse
from ._size import Size, size
from ._sweep import audit
from ._tabulate import Table, tabulate
from ._thin import Thinned, thin

__version__ = _native.VERSION

__all__ = [
    "Audit",
    "BestResponse",
    "BrokenRunError",
    "Candidate",
    "Certificate",
    "Certified",
    "Checkpoint",
    "Enclosure",
    "Error",
    "Explanation",
    "Extraction",
    "FileError",
    "Game",
    "InputError",
    "InputWarning",
    "InvalidCertificateError",
    "LimitError",
    "Picture",
    "Plan",
    "PlayerReport",
    "Profiles",
    "Recorder",
    "Repairs",
    "Report",
    "Run",
    "Size",
    "State",
    "Table",
    "Thinned",
    "UsageError",
    "Worst",
    "adapters",
    "audit",
    "best_response",
    "certify",
    "check",
    "explain",
    "extract",
    "learn",
    "plan",
    "reduce",
    "size",
    "tabulate",
    "thin",
]
