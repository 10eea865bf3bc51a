"""Build projects of Madagascar's book with its rules, and with ours with and without it, and compare the files.

Madagascar must be installed. Projects that it does not build itself are left out. Linux only.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from benchmarks.book.building import build
from benchmarks.book.files import cubes_in, differing, told_of
from rsf_py.madagascar.programs.installation import installation_root

_OUR_PATIENCE = 30  # we get this many times Madagascar's time limit, since we also draw the figures


def compare(book: Path, project: str, ways: list[str], scratch: Path, seconds: float) -> Counter[str]:
    """Return a project's counts, and print each fault."""
    if (native := build(book, project, "native", scratch, seconds)).status:
        return Counter()
    theirs = cubes_in(native.folder)
    counts = Counter({"projects": 1, "files": len(theirs), "native: ms": round(1000 * native.processor_seconds)})
    for way in ways:
        built = build(book, project, way, scratch, _OUR_PATIENCE * seconds)
        ours = cubes_in(built.folder)
        if found := differing(theirs, ours, exactly=way == "with"):
            again = cubes_in(build(book, project, "again", scratch, 2 * seconds).folder)
            unsteady = found.keys() & differing(theirs, again, exactly=way == "with").keys()
            counts[f"{way}: files that Madagascar does not repeat"] += len(unsteady)
            found = {name: text for name, text in found.items() if name not in unsteady}
        told = found.keys() & told_of(built.log) if way == "without" else set()
        faults = {name: text for name, text in found.items() if name not in told}
        if way == "with" or not built.status:
            faults |= dict.fromkeys(theirs.keys() - ours.keys(), "is missing")
        for name, text in sorted(faults.items()):
            print(f"{way}: {project}: {name} {text}", flush=True)
        if built.status and (way == "with" or "Not built: " not in built.log or built.log.count("scons: ***") > 1):
            print(f"{way}: {project}: the build failed", flush=True)
        counts[f"{way}: projects built"] += not built.status
        counts[f"{way}: files compared"] += len(theirs.keys() & ours.keys())
        counts[f"{way}: files that differ with a notice"] += len(told)
        counts[f"{way}: files that differ in silence"] += len(faults)
        counts[f"{way}: ms"] += round(1000 * built.processor_seconds)
    return counts


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("book", type=Path, help="the folder `book` of Madagascar's source")
    parser.add_argument("scratch", type=Path, help="a folder for the builds; those that are in it already are kept")
    parser.add_argument("projects", nargs="+", help="folders of the book, such as bei/ft1/ft2d")
    parser.add_argument("--only", choices=("with", "without"))
    parser.add_argument("--seconds", type=float, default=5, help="Madagascar's time limit for a project")
    options = parser.parse_args()
    if not installation_root():
        sys.exit("benchmarks.book: Madagascar is neither on the path nor at $RSFROOT")
    ways, counts = [options.only] if options.only else ["with", "without"], Counter[str]()
    for project in options.projects:
        counts.update(compare(options.book, project, ways, options.scratch.absolute(), options.seconds))
    print(*(f"{what}: {count}" for what, count in counts.items()), sep="\n")


if __name__ == "__main__":
    main()
