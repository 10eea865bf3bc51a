"""`scons archive`, as an author and a reader meet it."""

import hashlib
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from rsf_py.paper.archiving.zip_file import unpack
from rsf_py.paper.clone.manifest import MANIFEST
from tests.helpers import refused, run, succeed, write_paper

# A claim alone is quick, since nothing is drawn.
CLAIM = 'Claim("sum", "It adds up.", own=True, sources="a", measure=lambda a: a.data.sum(), at_least=1)'
PLAIN = 'Flow("a", None, "spike n1=4")'
COMMIT = "git init -q . && git add -A && git -c user.name=A -c user.email=a@example.org commit -qm paper"


def paper(rules=PLAIN, folder="study", files=None):
    write_paper(f"{rules}\n{CLAIM}", folder)
    for name, text in (files or {}).items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        Path(folder, name).write_text(text)
    return Path(folder)


def names(path="study/study.zip"):
    with zipfile.ZipFile(path) as archive:
        assert len({name.split("/")[0] for name in archive.namelist()}) == 1
        return {name.partition("/")[2] for name in archive.namelist()}


def elsewhere(archive, original, place):
    """Unpack it under another name, and remove all that a reader would not have."""
    unpack(Path(archive), Path("unpacked"))
    shutil.rmtree(original)
    Path(place).parent.mkdir(exist_ok=True)
    return next(Path("unpacked").iterdir()).rename(place)


def as_reader(command, folder):
    for name in ("home", "samples"):
        Path(name).mkdir(exist_ok=True)
    return succeed(command, folder, HOME=os.path.abspath("home"), DATAPATH=os.path.abspath("samples") + "/")


def test_a_paper_of_a_collection_passes_anywhere_and_names_its_commit():
    rules = 'import helper\nFlow("b", "given", "./copy.sh")\nFlow("a", "b", "scale dscale=2")'
    files = {"helper.py": "", "copy.sh": "#!/bin/sh\ncat\n", "notes/plan.txt": "", "notes/private.log": ""}
    files["paper.typ"] = '#import "rsf.typ": *\n#show: paper.with(title: "Sums")\nIt is #claim("sum").'
    folder = paper(rules, "all/papers/study", files)
    (folder / "copy.sh").chmod(0o755)
    succeed("rsf spike n1=4 --out=stdout > given.rsf && scons -Q lock", folder)
    Path("all/SConstruct").write_text('SConscript("papers/study/SConstruct")')
    Path("all/LICENSE").write_text("The terms.")
    Path("all/.gitignore").write_text("*.log\n.rsf/\n.scons*\n[ab].rsf*\n__pycache__\n")
    commit = succeed(f"{COMMIT} && git rev-parse HEAD", "all").strip()
    said = succeed("scons -Q study:archive", "all")
    assert "no citation" in said and "no licence" not in said and "not committed" not in said
    packed = names(folder / "study.zip")
    assert {"LICENSE", "paper.pdf", "figures/study/claims.lock", "given.rsf", "notes/plan.txt"} <= packed
    assert not packed & {"CITATION.cff", "a.rsf", "b.rsf", "notes/private.log"}

    copy = elsewhere(folder / "study.zip", "all", "papers/renamed")
    listed = json.loads((copy / MANIFEST).read_text())["files"]
    assert listed == {name: hashlib.sha256((copy / name).read_bytes()).hexdigest() for name in packed - {MANIFEST}}
    pdf = (copy / "paper.pdf").read_bytes()
    assert "stranger" not in as_reader("scons -Q review && scons -Q pdf", copy)
    report = json.loads((copy / "review/report.json").read_text())
    assert (report["commit"], report["uncommitted_changes"]) == (commit, False)
    assert (copy / "paper.pdf").read_bytes() == pdf
    (copy / "copy.sh").write_text("#!/bin/sh\n/bin/cat\n")
    assert "Changed since the last commit, so a clone may give another verdict: copy.sh" in as_reader(
        "scons review", copy
    )


def test_equal_bytes_and_nothing_that_is_not_the_papers():
    junk = [".env", "id_rsa", "secrets/a.txt", "env/pyvenv.cfg", "env/bin/x", "mine.txt", "old.zip", "SConstruct~"]
    junk += ["by_hand.rsf", "data/line.sgy", f"shared/{'a' * 40}-{'b' * 40}.result"]
    rules = f"""{PLAIN}
tape, need = Given("line", "sgy", "ask")
Flow("line", [tape], "segyread")
Result("line", "grey", mark="CR", needs=[need])"""
    folder = paper(rules, files=dict.fromkeys(junk, "x") | {".gitignore": "mine.*\n", "notes.txt": "x"})
    (folder / "out").symlink_to(Path.cwd())
    (folder / "alias.txt").symlink_to("mine.txt")
    assert "id_rsa (its name is that of a secret)" in succeed("scons -Q lock && scons -Q archive", folder)
    first = (folder / "study.zip").read_bytes()
    ours = {name for name in names() if not name.startswith(("figures/", "vendor/"))}
    assert ours == {".gitignore", "ARCHIVE.md", "SConstruct", MANIFEST, "notes.txt", "paper.pdf", "requirements.txt"}
    moved = Path(shutil.copytree(folder, "moved/study", symlinks=True, copy_function=shutil.copyfile))
    (moved / "notes.txt").chmod(0o600)
    succeed("scons -Q archive", moved, TZ="Asia/Tokyo")
    assert (moved / "study.zip").read_bytes() == first


@pytest.mark.parametrize("checked", [True, False])
def test_fetched_data_on_request(checked):
    Path("server").mkdir()
    succeed("rsf spike n1=4 --out=stdout > server/b.rsf")
    checksum = hashlib.sha256(Path("server/b.rsf").read_bytes()).hexdigest() if checked else None
    rules = (
        f'Fetch("b.rsf", server={os.path.abspath("server")!r}, top="", sha256={checksum!r})\nFlow("a", "b", "scale")'
    )
    folder, cache = paper(rules), {"RSF_CACHE": os.path.abspath("server/cache")}
    assert "add fetched=y" in refused("scons -Q lock && scons -Q archive", folder, **cache)
    succeed("rm b.rsf && scons -Q archive fetched=y", folder, **cache)
    shutil.rmtree("server")
    assert "The review passed." in as_reader("scons review", elsewhere("study/study.zip", "study", "copy"))


def reading(name):
    return f'Flow("a", {name!r}, "scale")'


@pytest.mark.parametrize(
    ("rules", "setup", "cause"),
    [
        (reading("../out.rsf"), "true", "out.rsf, which the archive would leave out: it is outside"),
        (reading("HERE/study/in.rsf"), "cp ../out.rsf in.rsf", "study/in.rsf, which the archive would leave out"),
        (reading("link.rsf"), "ln -s ../out.rsf link.rsf", "link.rsf, which the archive would leave out: it is a link"),
        (reading("in.rsf"), f"cp ../out.rsf in.rsf; echo in.rsf > .gitignore; {COMMIT}", "git ignores in.rsf"),
        (reading("in.rsf"), "DATAPATH=HERE/ rsf spike n1=4 > in.rsf", "the samples of in.rsf are at"),
        (f'sys.path.append("..")\nimport common\n{PLAIN}', "touch ../common.py", "common.py, which the archive"),
        (f'open("HERE/" + "out.rsf").close()\n{PLAIN}', "true", "SConstruct needs HERE/out.rsf"),
        ('Command("c.rsf", "../out.rsf", Copy("$TARGET", "$SOURCE"))\n' + reading("c.rsf"), "true", "c.rsf needs HERE"),
        (PLAIN, f"echo '#include \"x.typ\"' > paper.typ; echo x.typ | tee x.typ > .gitignore; {COMMIT}", "needs x.typ"),
        (
            'Flow("a", None, "sh read.sh")',
            "cp ../out.rsf in.rsf; echo 'cat $(echo fsr.ni | rev)' > read.sh",
            "unpacked elsewhere, the paper would fail",
        ),
        (PLAIN, "echo data > study.zip", "study.zip is here already"),
    ],
    ids="outside absolute link ignored datapath module opened builder manuscript computed in-the-way".split(),
)
def test_a_paper_that_needs_what_would_be_left_out_is_refused(rules, setup, cause):
    rules, setup, cause = (text.replace("HERE", os.getcwd()) for text in (rules, setup, cause))
    succeed("rsf spike n1=4 --out=stdout > out.rsf")
    folder = paper(rules)
    succeed(f"{setup} && scons -Q lock", folder)
    assert cause in refused("scons -Q archive", folder)
    assert not [path for path in folder.glob("*.zip*") if path.stat().st_size != len("data\n")]


def test_samples_beside_a_header_that_names_them_by_an_absolute_path():
    folder = paper(reading("in.rsf"))
    run("spike n1=4", None, "study/in.rsf")
    with open(folder / "in.rsf", "a") as header:
        header.write(f'\nin="{folder.absolute()}/in.rsf@"\n')
    succeed("scons -Q lock && scons -Q archive", folder)
    assert "The review passed." in as_reader("scons review", elsewhere("study/study.zip", "study", "copy"))


def test_a_paper_that_fails_its_test_is_refused():
    folder = paper()
    assert "does not pass its test: failed: sum" in refused("scons -Q archive", folder)
    assert "fetched=perhaps" in refused("scons -Q archive fetched=perhaps", folder)
    assert not list(folder.glob("*.zip"))


@pytest.mark.parametrize(
    ("before", "after", "made"),
    [('Result("archive", "a", "graph")', "", "Fig/archive.png"), ("", 'Alias("archive", "a.rsf")', "a.rsf")],
)
def test_a_paper_keeps_its_own_meaning_of_the_name(before, after, made):
    folder = paper(f"{PLAIN}\n{before}")
    (folder / "SConstruct").write_text((folder / "SConstruct").read_text() + after)
    succeed("scons -Q archive", folder)
    assert (folder / made).exists() and not (folder / "study.zip").exists()
    succeed("echo mine > paper.pdf && scons -Q lock && scons -Q study.zip", folder)
    assert zipfile.Path(folder / "study.zip", "study/paper.pdf").read_text() == "mine\n"


def test_a_new_paper_in_a_folder_with_an_odd_name():
    folder = Path("-my $tudy: #1 é")
    succeed(f"rsf new './{folder}'")
    said = succeed(f"scons -Q lock && scons -Q pdf && {COMMIT} && scons -Q archive && git status --short", folder)
    assert "PLACEHOLDER" in said and "??" not in said and "original" not in said
    assert "7.73 dB" in (folder / "README.md").read_text().partition("<!-- claims -->")[0]
    assert {".github/workflows/review.yml", "CITATION.cff", "paper.typ"} <= names(folder / f"{folder}.zip")
