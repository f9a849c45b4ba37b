"""The manual's examples run, and the public names are the promised ones."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import gapcert
from gapcert import adapters

ROOT = Path(__file__).parents[2]
PROMISED = {
    gapcert: """
        Game Profiles State Repairs Recorder Certificate Certified Report PlayerReport Enclosure Explanation Audit Run
        Checkpoint Picture Plan Size Extraction Candidate BestResponse Thinned Worst Table
        Error InputError UsageError FileError InvalidCertificateError LimitError BrokenRunError InputWarning
        certify check explain audit learn plan size extract best_response thin tabulate reduce adapters
    """,
    gapcert.reduce: "Reduction repeat embed truncate",
    adapters: "gambit openspiel sgamesolver",
    adapters.gambit: "game profiles",
    adapters.openspiel: "game profiles tabulate",
    adapters.sgamesolver: "game profiles",
}


def test_the_packages_example_runs():
    outcome = doctest.testmod(gapcert)
    assert outcome.attempted and not outcome.failed


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/tabulating.md", "docs/python.md"])
def test_a_pages_examples_run_in_order(page, command):
    text, names = (ROOT / page).read_text(encoding="utf-8"), {}
    blocks = list(re.finditer(r"^```python\n(.*?)^```$", text, re.DOTALL | re.MULTILINE))
    assert len(blocks) == text.count("```python") > 0
    for block in blocks:
        # Blank lines in front make a traceback point at the manual's own line.
        source = "\n" * text.count("\n", 0, block.start(1)) + block[1]
        exec(compile(source, ROOT / page, "exec"), names)  # noqa: S102
    if "tutorial" in page:
        (line,) = re.findall(r"^gapcert (check .*)$", text, re.MULTILINE)
        assert command(*line.split()).returncode == 0


def test_the_public_names_are_the_promised_ones_and_have_docstrings():
    for module, names in PROMISED.items():
        assert sorted(module.__all__) == sorted(names.split())
        for name in module.__all__:
            item = getattr(module, name)
            assert item.__doc__, name
            for member, value in vars(item).items() if inspect.isclass(item) else ():
                if not member.startswith("_") and hasattr(value, "__get__"):
                    assert value.__doc__, f"{name}.{member}"
