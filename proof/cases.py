"""Writes the verdicts and the tightest claims of the checker's stored cases, as the verified checker gives them.

usage: python3 proof/cases.py [--check]    after proof/build; --check only compares
"""

from __future__ import annotations

import copy
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

PROOF = Path(__file__).resolve().parent
CASES = PROOF.parent / "crates/check/tests/cases"
# Bounds that every proof of these cases supports, so that a verdict is about the proofs alone.
LOOSE = {"lower": "-1000000", "upper": "1000000"}


def verify(folder: Path, certificate: Any) -> Any:
    """The tightest claims that the certificate's proofs support, or None if they break a rule."""
    (folder / "certificate").write_text(json.dumps(certificate))
    files = [folder / name for name in ("game", "profiles", "certificate")]
    done = subprocess.run(
        [PROOF / "gapcert-verified", *files, "--tightest"], capture_output=True, text=True, check=False
    )
    if done.returncode not in (0, 1):
        sys.exit(f"the verified checker gave no verdict: {done.stderr}")
    return json.loads(done.stdout) if done.returncode == 0 else None


def edited(certificate: Any, pointer: str, value: Any) -> Any:
    """A copy with one entry set, or removed if the value is None."""
    result = parent = copy.deepcopy(certificate)
    *path, last = [int(key) if key.isdigit() else key for key in pointer.split("/")[1:]]
    for key in path:
        parent = parent[key]
    if value is None:
        del parent[last]
    else:
        parent[last] = value
    return result


def judged(line: str, folder: Path) -> str:
    """One case, with its claims and its verdicts made anew."""
    case = json.loads(line)
    for name in ("game", "profiles"):
        (folder / name).write_text(json.dumps(case[name]))
    loose = copy.deepcopy(case["certificate"])
    for player in loose["players"]:
        player["gap"] = LOOSE
    tightest = verify(folder, loose)
    if tightest is None:
        sys.exit(f"the verified checker rejects the certificate of {case['name']}")
    for player, claims in zip(case["certificate"]["players"], tightest, strict=True):
        player["gap"] = claims["gap"]
    for edit in case["edits"]:
        edit[2] = verify(folder, edited(loose, edit[0], edit[1])) is not None
    return json.dumps(case, separators=(",", ":"))


def main() -> None:
    if sys.argv[1:] not in ([], ["--check"]):
        sys.exit(__doc__)
    for path in (CASES / "written.jsonl", CASES / "drawn.jsonl"):
        stored = path.read_text().splitlines()
        with tempfile.TemporaryDirectory() as folder:
            lines = [judged(line, Path(folder)) for line in stored]
        if sys.argv[1:] and lines != stored:
            sys.exit(f"{path.name} differs from what the verified checker gives; run proof/cases.py")
        if lines != stored:
            path.write_text("\n".join(lines) + "\n")
        print(f"{path.name}: {len(lines)} cases, {sum(len(json.loads(line)['edits']) for line in lines)} verdicts")


if __name__ == "__main__":
    main()
