"""./run, with a stand-in for the slow step that makes the environment."""

import os
import shutil
from pathlib import Path

from tests.helpers import ROOT, refused, succeed

MAKE = """
import pathlib, sys
venv = pathlib.Path(sys.argv[1], ".venv")
(venv / "bin").mkdir(parents=True, exist_ok=True)
(venv / "bin/python").touch(0o755)
(venv / "made-from").write_text(sys.argv[2])
print("made")
"""


def test_it_keeps_the_folder_and_notices_changed_pins_and_moves():
    os.makedirs("a project/.ci")
    for name in ("run", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, "a project")
    Path("a project/.ci/make_environment.py").write_text(MAKE)
    here = os.getcwd()
    assert succeed("'a project/run' pwd 2>&1; 'a project/run' pwd 2>&1").split() == ["made", here, here]
    assert succeed("echo extra==1 >> 'a project/requirements.txt'; 'a project/run' true 2>&1") == "made\n"
    assert succeed("mv 'a project' moved; moved/run true 2>&1") == "made\n"
    assert "3.11 or later" in refused("rm -r moved/.venv; PYTHON=false moved/run true")
