"""The other kinds of gap, correlated play and thinning."""

from __future__ import annotations

from large import ACCURACY, CERTIFICATE, arrays, ends
from measure import GAPCERT, WORK, Word, figure, heading, median, medians, row, run, workload

FAST = "--fast", "--tolerance", ACCURACY


def questions(name: str) -> tuple[list[Word], list[tuple[str, ...]]]:
    """A workload's files with the flags that read them, and the flags of each job on it. The first is the default."""
    if name.startswith("soccer"):
        return [arrays(name)] * 2, [FAST, (*FAST, "--perfect"), (*FAST, "--deviations", "swap")]
    if name.startswith("congestion"):
        return [*[arrays(name)] * 2, "--redraw"], [("--fast",), ("--fast", "--deviations", "swap")]
    return [*workload(name)], [(), *(("--deviations", kind) for kind in ("markov", "states", "swap"))]


def kinds(names: list[str], peers: bool) -> None:
    heading(
        "Other kinds of gap", "workload", "flags", "gap at least", "width", "seconds", "× default", "MB", "check, s"
    )
    for name in names or ["routing", "exact-h12", "soccer-100k", "congestion-t100"]:
        inputs, jobs = questions(name)
        paths = [WORK / f"kind-{position}.json" for position in range(len(jobs))]
        commands = [
            (GAPCERT, "certify", *inputs, *flags, "-o", path, "--json") for flags, path in zip(jobs, paths, strict=True)
        ]
        results = medians(*commands, codes=(0, 3))
        # The default job on a list as it stands has its timing in another table.
        for flags, path, ours in list(zip(jobs, paths, results, strict=True))[0 if inputs[2:] else 1 :]:
            check = median(GAPCERT, "check", *inputs, path, "--json")
            lower, upper = ends(ours.json())
            if ends(check.json()) != (lower, upper):
                raise SystemExit(f"{name}: the checker reports other bounds")
            shown = " ".join(map(str, [*inputs[2:], *(flag for flag in flags if flag not in FAST[1:])]))
            width = "exact" if ours.json()["exact"] else f"{float(upper - lower):.1e}"
            times = map(figure, (ours.seconds, ours.seconds / results[0].seconds, ours.megabytes, check.seconds))
            row(f"`{name}`", f"`{shown}`", f"{float(lower):.7f}", width, *times)


def thin(names: list[str], peers: bool) -> None:
    heading("Thinning", "workload", "profiles", "gap", "profiles kept", "their gap", "seconds")
    for name in names or ["routing", "battle", "zero-sum", "zero-sum@100", "zero-sum@200"]:
        files = workload(name)
        ours = median(GAPCERT, "thin", *files, "-o", WORK / "thinned.json", "--certificate", CERTIFICATE, "--json")
        before = run(GAPCERT, "certify", *files, "--json").json()
        check = run(GAPCERT, "check", files[0], WORK / "thinned.json", CERTIFICATE, "--json")
        if ends(check.json()) != ends(ours.json()):
            raise SystemExit(f"{name}: the checker reports other bounds")
        cells = [(f"{own['profiles']:,}", figure(float(ends(own)[1]))) for own in (before, ours.json())]
        row(f"`{name}`", *cells[0], *cells[1], figure(ours.seconds))
