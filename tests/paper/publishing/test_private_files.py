"""No file that a Given has named, and none that git ignores, gets into an archive."""

import json
import os
import random
import shutil
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader

from rsf_py import RsfError
from rsf_py.paper.archiving.given_data import GivenData
from rsf_py.paper.archiving.needed import Needed
from rsf_py.paper.archiving.selection import Selection
from rsf_py.paper.clone.git import GitFailed
from rsf_py.paper.clone.repository import Repository
from rsf_py.paper.given_files import remember
from rsf_py.paper.locked.locking import lock
from rsf_py.paper.paper import Paper
from rsf_py.paper.reviewing.provenance import surroundings
from tests.helpers import refused, shell, succeed, write_paper

GIT = "git -c user.name=A -c user.email=a@example.org -c protocol.file.allow=always"
COMMIT = f"git init -q . && git add -Af && {GIT} commit -qm paper"
TAPE = "client/block7.sgy"
PUBLIC = {"SConstruct", "notes.txt", "public.sgy"}
RULES = """
tape, need = Given("line", "sgy", "ask the operator")
Flow("line", [tape], "segyread")
Flow("again.sgy", "line", "scale dscale=2 | segywrite")
Result("line", "grey", mark="CR", needs=[need])
Flow("a", None, "spike n1=4")
Claim("sum", "It adds up.", own=True, sources="a", measure=lambda a: a.data.sum(), at_least=1)
"""
MAKE_TAPE = f"mkdir client && rsf 'spike n1=20 n2=4 k1=5 label2=Offset | segywrite' > {TAPE}"


@pytest.fixture
def study():
    """The public tape is as long as the client's, and both are too long to be read whole."""
    folder = Path("papers/study").absolute()
    (folder / "client").mkdir(parents=True)
    (folder / "SConstruct").touch()
    (folder / "notes.txt").write_text("Some notes.")
    for seed, name in enumerate([TAPE, "public.sgy"]):
        (folder / name).write_bytes(random.Random(seed).randbytes(1_100_000))
    return folder


def selected(folder, needs=()):
    """The names that would be packed, without the locks, and what the notice would say."""
    paper = Paper(folder, usual_names={"data/line.sgy": "data/line.sgy"})
    given = GivenData(paper)
    needed = Needed(paper, set(), {folder / name: "a rule" for name in needs}, [], given)
    selection = Selection(folder, Repository.around(folder), needed, {folder / "figures"}, given)
    return set(selection.files()) - {".gitignore", "lib/.gitignore"}, "; ".join(selection.private.values())


@pytest.mark.parametrize("committed", [False, True])
@pytest.mark.parametrize(
    ("before", "given", "after"),
    [
        ("", TAPE, ""),
        ("", "../study/client/./block7.sgy", f"echo more >> {TAPE}"),
        ("", "client", "echo later > client/report.txt && mv client/block7.sgy moved.sgy"),
        (f"ln -s study/{TAPE} ../tape", "../tape", f"rm ../tape && echo more >> {TAPE}"),
        ("ln -s study/client ../door", "../door/block7.sgy", "rm ../door"),
        ("", TAPE, f"ln -s {TAPE} link.dat && ln -s client door"),
        ("", TAPE, f"ln {TAPE} hard.dat && echo more >> {TAPE}"),
        ("", TAPE, "mv client old && mv old/block7.sgy old/renamed"),
        (f"mv {TAPE} ../far.sgy", "../far.sgy", "mv ../far.sgy copy.bin"),
        ("", TAPE, f"gzip -1k {TAPE} && tar cf sent.tar client/*.sgy && gzip -1 < sent.tar > sent.tgz"),
        ("", TAPE, f"python -m zipfile -c client/sent.zip {TAPE}"),
        (f"mv {TAPE} samples.bin && echo 'n1=275000 in=../samples.bin' > client/v.H", "client/v.H", "rm client/v.H"),
        (f"mkdir data && ln -s ../{TAPE} data/line.sgy", None, f"cp {TAPE} copy.sgy"),
        (f"mkdir data && mv {TAPE} data/line.sgy", None, ""),
    ],
    ids="plain edited folder link linked-folder links-to-it hard-link renamed copy compressed zipped samples "
    "usual-link usual".split(),
)
def test_given_data_stay_out_under_any_name(study, before, given, after, committed):
    succeed(before or "true", study)
    if given:
        remember(study, study / given)
    succeed(f"{after or 'true'} && {COMMIT if committed else 'true'}", study)
    names, notice = selected(study)
    assert names == PUBLIC
    assert "a Given has named" in notice and ("committed to git" in notice) == committed


@pytest.mark.parametrize("change", [f"mv {TAPE} renamed.sgy", f"echo more >> {TAPE}"])
def test_the_lock_knows_the_file_in_a_clone_and_does_not_tell_its_name(study, change):
    (study / ".git").mkdir()  # so that its locks are its own
    remember(study, study / TAPE)
    lock(Paper(study), [], [], whole=False)
    assert "block7" not in (study / "figures/study/given.lock").read_text()
    succeed(f"rm -r .rsf && {change} && {COMMIT} && git clone -q . ../../clone", study)
    clone = Path("clone").absolute()
    lock(Paper(clone), [], [], whole=True)
    assert selected(clone)[0] == PUBLIC
    (clone / "figures/study/given.lock").write_text("<<<<<<< HEAD")
    with pytest.raises(RsfError, match=r"given\.lock: the file is damaged"):
        selected(clone)


def test_what_another_paper_of_the_collection_was_given_stays_out(study):
    write_paper("", "papers/other")
    remember(study.with_name("other"), study / TAPE)
    assert selected(study)[0] == PUBLIC


def test_a_needed_copy_is_refused_until_the_note_is_deleted(study):
    remember(study, study / TAPE)
    shutil.copy(study / TAPE, study / "copy.sgy")
    (note,) = study.glob(".rsf/given/*")
    with pytest.raises(RsfError, match=f"a rule needs copy.sgy.*a Given has named it.*{note.name}"):
        selected(study, ["copy.sgy"])
    note.write_text('{"version": 1, "paths": "client", "contents": []}')
    with pytest.raises(RsfError, match="damaged"):
        selected(study)
    note.unlink()
    assert "copy.sgy" in selected(study, ["copy.sgy"])[0]


def test_slips_and_odd_files_do_no_harm(study):
    os.mkfifo(study / "pipe")
    succeed("touch empty __init__.py && echo text | tee bad.gz bad.xz bad.bz2 > bad.tar", study)
    for name in (".", "..", "missing", "pipe", "empty", TAPE):
        remember(study, study / name)
    assert selected(study)[0] == PUBLIC | {"__init__.py", "bad.gz", "bad.xz", "bad.bz2", "bad.tar"}


@pytest.mark.parametrize("rules", ["lib/.gitignore", "$(git -C lib rev-parse --absolute-git-dir)/info/exclude"])
@pytest.mark.parametrize(
    "nesting",
    [
        "git clone -q ../../lib",
        f"{COMMIT} && git clone -q ../../lib",
        f"git init -q && {GIT} submodule add -q ../../lib lib && {COMMIT}",
    ],
    ids=["no outer repository", "nested", "submodule"],
)
def test_what_an_inner_repository_ignores_stays_out(study, nesting, rules):
    succeed(f"mkdir lib && cd lib && touch p.par && {COMMIT}")
    succeed(f"mv client .. && {nesting} && mkdir lib/new && mv ../client lib/new && echo client/ >> {rules}", study)
    succeed(f"touch lib/new/fine.txt && ln -s lib/new/{TAPE} link.sgy && ln -s lib/new/client door", study)
    assert selected(study)[0] == PUBLIC | {"lib/p.par", "lib/new/fine.txt"}
    with pytest.raises(RsfError, match=f"git ignores lib/new/{TAPE}"):
        selected(study, [f"lib/new/{TAPE}"])


@pytest.mark.parametrize("place", [".", "..", "client"])
@pytest.mark.parametrize(
    ("damage", "variables", "cause"),
    [
        ("true", {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1"}, "dubious ownership"),
        ("true", {"PATH": "/nowhere"}, "git cannot be run"),
        ("rm .git/HEAD", {}, "not a git"),
        ("rm -r .git && echo 'gitdir: gone' > .git", {}, "not a git"),
        ("echo rubbish > .git/index", {}, "index"),
        ("echo [ >> .git/config", {}, "bad config"),
        ("ln -s .gitignore .gitignore", {}, "unable to access"),
    ],
    ids=["owner", "no git", "no head", "gone", "index", "config", "unreadable rules"],
)
def test_it_stops_when_git_cannot_say_what_is_ignored(study, place, damage, variables, cause, monkeypatch):
    succeed(f"git init -q && {damage}", study / place)
    for name, value in (variables | {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}).items():
        monkeypatch.setenv(name, value)
    with pytest.raises(GitFailed, match=cause):
        selected(study)
    if place != "client" and "unable" not in cause:
        assert cause in Repository.around(study).failure and cause in surroundings(study)["git_failure"]


@pytest.mark.parametrize("place", [".", "client"])
def test_a_damaged_repository_is_not_taken_for_a_part_of_the_one_around_it(study, place):
    succeed(f"git init -q && git init -q {study / place} && rm {study / place}/.git/HEAD")
    with pytest.raises(GitFailed, match="not a git"):
        selected(study)


@pytest.mark.parametrize("rules", [".gitignore", ".git/info/exclude", "global"])
def test_rules_from_above_hold_in_a_paper_that_is_not_yet_committed(study, rules):
    succeed(f"git init -q && git config core.excludesFile $PWD/global && echo 'block*' > {rules}")
    (study / "client/fine.txt").touch()
    assert selected(study)[0] == PUBLIC | {"client/fine.txt"}


def test_a_folder_without_a_repository_needs_no_git(study, monkeypatch):
    (study / ".gitignore").write_text("client/\n")
    monkeypatch.setenv("PATH", "/nowhere")
    assert selected(study)[0] == PUBLIC and not surroundings(study)["git_failure"]


def test_every_kind_of_run_remembers_the_file():
    write_paper(RULES, "papers/study")
    Path("SConstruct").write_text('SConscript("papers/study/SConstruct")')
    study = Path("papers/study").absolute()
    for name in "abcde":
        (study / f"{name}.sgy").write_text(f"The tape {name}.")
    succeed("scons -Q -n line=a.sgy line=$PWD/b.sgy", study)
    succeed("scons -Q -c", SCONSFLAGS="line=papers/study/c.sgy")
    succeed("mkdir folder && mv d.sgy folder", study)
    assert "is a folder" in refused("scons -Q line=folder", study)
    assert selected(study)[0] == {"SConstruct", "e.sgy"}


def test_a_build_by_a_version_that_kept_no_notes():
    write_paper(RULES)
    succeed(f"{MAKE_TAPE} && scons -Q line.rsf line={TAPE} && rm -r .rsf/given && scons -Q -c line.rsf")
    assert selected(Path.cwd())[0] == {"SConstruct"}


def test_a_careless_author_from_the_build_to_the_archive():
    fetch = f'Fetch("block7.sgy", server={os.path.abspath("study/client")!r}, top="")'
    write_paper(RULES + fetch, "study")
    succeed(f"{MAKE_TAPE} && scons -Q lock cr.lock again.sgy block7.sgy line={TAPE}", "study", RSF_CACHE="../cache")
    old = Path(shutil.copytree("study", "old/study", ignore=shutil.ignore_patterns(".rsf", "given.lock")))
    assert f"{TAPE} (perhaps the data of a Given" in succeed("scons -Q archive", old)
    assert not [name for name in zipfile.ZipFile(old / "study.zip").namelist() if "sgy" in name]
    succeed(f"cp again.sgy final.sgy && echo 'scons cr line={TAPE}' > go.sh && rm -r .rsf && {COMMIT}", "study")
    said = succeed("scons -Q archive fetched=y", "study")
    assert f"{TAPE} (data that a Given has named; committed to git" in said
    assert "final.sgy (made from the data of a Given" in said
    with zipfile.ZipFile("study/study.zip") as archive:
        assert not [name for name in archive.namelist() if "sgy" in name or "fetched/" in name]
        telling = {name for name in archive.namelist() if b"block7" in archive.read(name)}
    assert "study/go.sh" in telling and not [name for name in telling if "figures/" in name]

    earlier, other_owner = Path("study/study.zip").read_bytes(), {"GIT_TEST_ASSUME_DIFFERENT_OWNER": "1"}
    other_owner |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    assert "dubious ownership" in refused("rm block7.sgy && scons -Q archive", "study", **other_owner)
    assert Path("study/study.zip").read_bytes() == earlier
    done = shell("scons -Q review pdf", "study", **other_owner)
    assert done.returncode == 0 and "dubious ownership" in done.stdout and "dubious ownership" in done.stderr
    pdf = "".join(page.extract_text() for page in PdfReader("study/paper.pdf").pages)
    told = done.stdout + pdf + Path("study/review/index.html").read_text()
    assert "could not read" in pdf and not any(words in told for words in ("not in git", "a git repository"))
    assert json.loads(Path("study/review/report.json").read_text())["git_failure"]


def test_a_given_file_that_an_everyday_result_reads_is_refused_and_a_review_does_not_count_it_as_used():
    write_paper(RULES)
    succeed(f"{MAKE_TAPE} && mkdir data && mv {TAPE} data/line.sgy")
    assert "data/line.sgy" not in succeed("scons -Q lock && scons -Q review line=elsewhere.sgy")
    write_paper(RULES.replace('Flow("a", None, "spike n1=4")', 'Flow("a", "line", "scale")'))
    assert "needs data/line.sgy, which the archive would leave out: a Given" in refused("scons -Q lock archive")
