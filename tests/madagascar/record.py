"""`python -m tests.madagascar.record FAMILY...` records an installed Madagascar's answers to the cases of a family."""

import contextlib
import subprocess
import sys
import tempfile

from rsf_py.madagascar.programs.installation import installation_root
from tests.madagascar import cases


def record(family, root):
    """Run the cases that have no answer yet, and forget the answers that have no case."""
    known, lines = cases.answers_of(family), {}
    for case in cases.cases_of(family):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            try:
                lines[case.flow] = known.get(case.flow) or cases.as_line(
                    case.flow, cases.by_madagascar(case.flow, root)
                )
            except subprocess.CalledProcessError as error:
                sys.exit(f"record: {case.flow}: status {error.returncode}: {error.stderr.decode(errors='replace')}")
    (cases.FOLDER / f"{family}.jsonl").write_text("".join(f"{line}\n" for line in lines.values()))


if __name__ == "__main__":
    if not (installed := installation_root()):
        sys.exit("record: Madagascar is needed; set RSFROOT")
    for name in sys.argv[1:]:
        record(name, installed)
