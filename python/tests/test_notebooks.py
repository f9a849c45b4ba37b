from pathlib import Path
from xml.etree import ElementTree

import pytest

import gapcert
from gapcert import Game, Profiles


def test_names_are_shown_as_text_and_never_as_markup() -> None:
    name = "<b>a & b</b>"
    state = {"name": name, "costs": [[0, 1]]}
    game = Game.from_json({"name": name, "players": [{"name": name, "actions": [name, "x"]}], "layers": [[state]]})
    run = gapcert.learn(game, episodes=3, eta0=1)
    result = gapcert.certify(game, run)
    for shown in (game, result, gapcert.explain(game, run, result.certificate), gapcert.audit(game, {name: run})):
        page = ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>")
        assert name in [cell.text for cell in page.iter("td")] and page.find(".//b") is None


def test_a_table_rounds_bounds_outwards() -> None:
    game = Game.from_arrays(costs=[[[0, 1]]], horizon=1)
    result = gapcert.certify(game, Profiles.from_arrays(game, [[[["1/3", "2/3"]]]]))
    assert "<td>0.666666666666</td><td>0.666666666667</td>" in result._repr_html_()


def test_an_audit_has_a_picture_and_a_data_frame(game: Game, run: Profiles) -> None:
    audit = gapcert.audit(game, {"007": run, "NA": run.prefix(4)}, every=2)
    audit.plot(log=True).save("gaps.svg")
    assert ElementTree.parse("gaps.svg").getroot().tag.endswith("svg")
    audit.save_html("gaps.html")
    assert "007" in Path("gaps.html").read_text()
    frame = audit.to_pandas()
    assert list(frame.run) == ["007"] * 6 + ["NA"] * 4
    assert frame.gap_upper[5] == pytest.approx(gapcert.certify(game, run).gap.upper)
