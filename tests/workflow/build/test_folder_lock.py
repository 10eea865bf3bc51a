"""Nothing waits for a lock that is held for it, and whatever waits for another's says so."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from rsf_py.workflow.build.folder_lock import held_for_batch
from tests.helpers import ROOT, wait_for

START = f"import sys; sys.path.insert(0, {str(ROOT)!r})\nfrom pathlib import Path\n"
START += "from rsf_py.workflow.build.folder_lock import *\n"
BATCH = "with held_for_batch(Path()): print('held')"


def script(name, text):
    Path(name).write_text(START + text)
    return f"{sys.executable} {name}"


def output_of(command):
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=300)
    return done.stdout + done.stderr


@pytest.mark.parametrize("way", ["{}", "env -i sh -c '{}; true'", "( (sleep 0.1; {}) & )"])
def test_what_a_holder_starts_does_not_wait_for_it(way):
    inner = script("inner.py", f"{BATCH}\nhold_for_build(Path())")
    middle = script("middle.py", f"import os\nwith held_for_batch(Path()): print(os.popen({inner!r}).read())")
    with held_for_batch(Path()):
        said = output_of(way.format(middle))
    assert "held" in said
    assert "started by a build or a batch in the same folder" in said
    assert "waiting" not in said


def test_a_build_holds_a_folder_once_and_may_run_a_batch_there():
    os.symlink(".", "here")
    text = f"assert hold_for_build(Path()) == hold_for_build(Path('here'))\n{BATCH}"
    assert output_of(script("build.py", text)) == "held\n"


def test_another_batch_waits_and_says_so(capsys):
    def batch():
        with held_for_batch(Path()):
            return "held"

    before = dict(os.environ)
    with ThreadPoolExecutor(1) as threads, held_for_batch(Path()):
        second = threads.submit(batch)
        wait_for(lambda: "waiting for another build" in capsys.readouterr().err)
        assert not second.done()
    assert (second.result(), dict(os.environ)) == ("held", before)
