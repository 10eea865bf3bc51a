"""Private files stay out of an archive on the side routes too: as a licence, as a lock, or inside another file."""

import random
from pathlib import Path

import pytest

from rsf_py import RsfError
from rsf_py.paper.archiving.packing import packed
from rsf_py.paper.given_files import remember
from rsf_py.paper.paper import Figure, Paper
from tests.helpers import succeed, write_paper
from tests.paper.publishing.test_private_files import COMMIT, MAKE_TAPE, RULES, TAPE


@pytest.fixture
def study():
    """A paper in a collection, with no repository yet."""
    for name in ("papers/study", "figures/study"):
        Path(name).mkdir(parents=True)
    succeed("touch SConstruct papers/study/SConstruct && echo Terms > LICENSE")
    return Path("papers/study").absolute()


def members(folder, **declared):
    return set(packed(Paper(folder, **declared), [], {}, False).members)


@pytest.mark.parametrize(
    "setup",
    [
        "echo x | tee license.key LICENSE.bak > ../../license.pem",
        "echo x > license.dat && echo '*.dat' > .gitignore",
        f"echo '*.dat' > ../../.gitignore && (cd ../.. && {COMMIT}) && echo x > ../x.dat && ln -s ../x.dat license.txt",
    ],
    ids=["secret", "ignored without git", "link to an ignored file"],
)
def test_a_private_file_is_not_taken_for_the_licence(study, setup):
    succeed(setup, study)
    assert [name for name in members(study) if name.lower().startswith("licen")] == ["LICENSE"]


def test_a_link_to_the_licence_of_the_collection_is_packed(study):
    succeed("ln -s ../../LICENSE COPYING", study)
    assert "COPYING" in members(study)


def test_the_gitignore_of_a_collection_holds_without_a_repository(study):
    succeed("echo '*.sgy' > ../../.gitignore && touch client.sgy notes.txt", study)
    assert {"client.sgy", "notes.txt"} & members(study) == {"notes.txt"}


def test_a_stray_picture_among_the_locks_stays_out(study):
    succeed("touch figures/study/screenshot.png figures/study/claims.lock")
    assert [name for name in members(study) if name.startswith("figures/")] == ["figures/study/claims.lock"]


def test_the_picture_of_a_cr_figure_that_git_ignores_is_refused(study):
    succeed(f"echo 'figures/*/line.*' > .gitignore && {COMMIT}")
    rules = 'Flow("a", None, "spike n1=4")\nResult("line", "a", "graph", mark="CR", needs="a cluster")'
    write_paper(rules, study)
    succeed("scons -Q line.lock", study)
    figure = Figure("line", "CR", "", "", (), "", None, "")
    with pytest.raises(RsfError, match=r"git ignores figures/study/line\.png"):
        members(study, figures={"line": figure})


def test_a_compressed_tape_is_known_whatever_its_suffix(study):
    (study / "tape.sgy").write_bytes(random.Random(0).randbytes(5000))
    remember(study, study / "tape.sgy")
    succeed("tar cf - tape.sgy | gzip > sent.tgz.1 && gzip < tape.sgy > sent.gzip", study)
    succeed("python -m zipfile -c sent.zipx tape.sgy", study)
    assert not [name for name in members(study) if name.startswith("sent")]


def test_results_of_given_data_in_a_backup_in_an_excerpt_and_in_a_copy_that_a_rule_reads():
    write_paper(RULES.replace('Flow("a", None, "spike n1=4")', 'Flow("a", "copy", "scale")'), "study")
    build = f"scons -Q line.rsf line={TAPE} && rsf cp line.rsf copy.rsf && scons -Q lock"
    succeed(f"{MAKE_TAPE} && {build}", "study", DATAPATH="./")
    said = succeed(f"tar czf backup.tgz line.rsf* && head -c 4000 {TAPE} > part.sgy && scons -Q archive", "study")
    assert "backup.tgz (made from the data of a Given" in said
    assert "may be cut from given data: part.sgy" in said
    assert "made from the data of a Given: copy.rsf@" in said
