import os
import shutil

import pytest

from tests.helpers import succeed, write_paper
from tests.paper.publishing.study import FILES, RULES


@pytest.fixture(scope="session")
def locked_study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("publish") / "study"
    write_paper(RULES, folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    succeed("scons lock large.lock peak.lock && scons -c cr", folder, DATAPATH="./")
    return folder


@pytest.fixture
def study(locked_study):
    """Its ER results are built, and the CR ones only locked."""
    shutil.copytree(locked_study, "study")
    os.chdir("study")
