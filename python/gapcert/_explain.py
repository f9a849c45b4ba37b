"""Why a list has its gap."""

from __future__ import annotations

from typing import cast

from . import _display, _native, _numbers
from ._gaps import Certificate
from ._model import Game, Profiles, natives
from ._reports import Record, Report, expect
from ._response import player_name


class Explanation(Report):
    """What a certificate proves, and a description of one player's deviation in it.

    The description is in floats and proves nothing. Its rows are those of `gapcert explain --json`, which count
    steps from 1, and each list of them can be passed to `pandas.DataFrame`.
    """

    #: The histories as a tree, in Graphviz's language.
    dot: str

    def __init__(self, record: str, text: str, dot: str) -> None:
        super().__init__(record, text)
        self.dot = dot

    @property
    def player(self) -> str:
        """The deviator's name."""
        return cast(str, self._record["deviation"]["player"])

    @property
    def gain(self) -> float:
        """What the deviation gains."""
        return cast(float, self._record["deviation"]["gain"])

    @property
    def places(self) -> list[Record]:
        """The part of the gain that each step and state earns."""
        return cast(list[Record], self.to_dict()["deviation"]["places"])

    @property
    def histories(self) -> list[Record]:
        """The most likely histories, and what the deviator plays after each."""
        return cast(list[Record], self.to_dict()["deviation"]["histories"])

    def _repr_html_(self) -> str:
        heading = ["number", "after", "step", "state", "chance", "action", "listed_chance", "gain"]
        if self.deviations == "swap":
            heading.insert(heading.index("action"), "drawn")

        def cell(value: object) -> object:
            return f"{value:.4g}" if isinstance(value, float) else "" if value is None else value

        histories = _display.table(heading, ([cell(row[key]) for key in heading] for row in self.histories))
        caption = _display.paragraph(f"The most likely histories when {self.player} deviates:")
        return self._table() + caption + histories + _display.folded(self._text)


def explain(
    game: Game,
    profiles: Profiles,
    certificate: Certificate,
    *,
    player: str | None = None,
    histories: int = 15,
    max_work: int | None = None,
) -> Explanation:
    """Check a certificate, and describe who gains, where the gain arises, and what the deviation does.

    Args:
        player: One of `game.players`. The default is the player who is proved to gain the most.
        histories: How many of the most likely histories to list.
        max_work: As for `check`.
    """
    inputs = *natives(game, profiles), expect("certificate", certificate, Certificate)._native
    options = _numbers.whole("histories", histories), _numbers.optional_whole("max_work", max_work)
    forms, dot = _native.explain(*inputs, player_name(player), *options)
    return Explanation(*forms, dot)
