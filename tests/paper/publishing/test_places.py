"""A paper keeps its locks wherever its folder is put."""

from pathlib import Path

import pytest

from rsf_py.paper.locked.store import Locks
from tests.helpers import refused, succeed
from tests.paper.publishing.test_archive import paper


@pytest.mark.parametrize("place", ["renamed", "papers/study", "papers/renamed"])
def test_a_lone_paper_passes_after_a_move(place):
    succeed("scons lock", paper())
    Path("papers").mkdir()
    succeed("scons test", Path("study").rename(place))


def test_a_new_paper_among_other_repositories_is_locked_in_its_own():
    succeed("rsf new papers/study && git init -q papers/other")
    for folder in (Path("papers/study"), Path("papers/other")):
        assert Locks.of(folder).folder == folder / "figures" / folder.name
    Path("SConstruct").touch()  # which makes a collection of them
    assert Locks.of(Path("papers/study")).folder == Path("figures/study")


def test_locks_beside_the_papers_stay_in_use():
    succeed("scons lock && git init -q . && scons test", paper(folder="papers/study"))
    assert Path("figures/study/claims.lock").exists()


def test_a_new_paper_may_start_in_an_empty_repository_with_an_environment():
    succeed("git init -q study && mkdir study/.venv && touch study/.venv/pyvenv.cfg && rsf new study")
    assert Path("study/paper.typ").exists()
    assert "not empty" in refused("rsf new study")
