"""Whatever a release stored still opens whole, and its paper passes without being locked again."""

import json
import shlex
import shutil
import zipfile
from pathlib import Path

import pytest

from rsf_py import read, write
from rsf_py.workflow.build.cache.entry import Entry
from tests.helpers import shell, succeed
from tests.released.surface import as_read

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/files.json"))
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def stored(release, name):
    return json.loads((release / name).read_text())


def locked_files():
    return {path: path.read_bytes() for path in (Path("README.md"), *Path("figures").rglob("*")) if path.is_file()}


def missing_from(now, then, place=""):
    """The keys of a report that are gone."""
    if isinstance(then, list) and all(isinstance(own, dict) for own in then):
        then, now = ({own.get("name") or own.get("file"): own for own in entries} for entries in (then, now))
    for key in then if isinstance(then, dict) else ():
        yield from missing_from(now[key], then[key], f"{place}/{key}") if key in now else [f"{place}/{key}"]


@pytest.fixture
def paper(release, monkeypatch):
    """As a clone has it."""
    monkeypatch.chdir(shutil.copytree(release / "paper", "paper", ignore=shutil.ignore_patterns("__pycache__")))
    identity = "-c user.name=Author -c user.email=author@example.org -c commit.gpgsign=false"
    succeed(f"git init -q && git add -f . && git {identity} commit -qm Stored")
    before = locked_files()
    yield
    assert locked_files() == before


def test_rsf_files(release):
    for name, wanted in stored(release, "files.json")["cubes"].items():
        cube = read(release / "files" / name)
        assert as_read(cube) == wanted, name
        write("again.rsf", cube)
        assert as_read(read("again.rsf"))["header"] == wanted["header"], name


def test_plot_files_show_what_their_flows_draw_today(release):
    shutil.copytree(release / "files", "then")
    shutil.copytree(release / "files", ".", ignore=shutil.ignore_patterns("*.plot"), dirs_exist_ok=True)
    plots = stored(release, "files.json")["plots"]
    flows = [f"{flow} > {name}" for name, flow in plots.items()]
    flows += [f"pen dpi=40 < {folder}/{name} > {folder}/{name}.png" for name in plots for folder in (".", "then")]
    succeed(f"rsf {shlex.quote(' && '.join(flows))}")
    assert [name for name in plots if Path(f"{name}.png").read_bytes() != Path(f"then/{name}.png").read_bytes()] == []


def test_the_paper_passes_its_tests_beside_its_old_records(release, paper):
    shutil.copytree(release / "steps", ".rsf/steps")
    succeed("scons -Q test costly.test growth.test")
    # An old lock must also still be able to fail.
    rules = Path("SConstruct")
    rules.write_text(rules.read_text().replace("window n2=2 j2=6", "window n2=2 j2=6 | scale dscale=1.05"))
    done = shell("scons -Q curves.test")
    assert (done.returncode != 0, "curves: FAILS" in done.stdout) == (True, True), done.stdout + done.stderr


def test_the_paper_passes_its_review(release, paper):
    succeed("scons -Q review")
    then, now = stored(release, "report.json"), stored(Path("review"), "report.json")
    assert (now["format"], now["verdict"]) == (then["format"], "pass")
    assert list(missing_from(now, then)) == []
    values = [{own["name"]: own.get("value") for own in report["papers"][0]["claims"]} for report in (now, then)]
    assert values[0] == pytest.approx(values[1], rel=1e-5)


def test_its_archive_passes_the_review_and_is_typeset(release):
    if not (release / "paper.zip").exists():
        pytest.skip("this release had no archives")
    with zipfile.ZipFile(release / "paper.zip") as archive:
        archive.extractall()
    succeed("scons -Q review pdf", cwd="paper")
    assert stored(Path("paper/review"), "report.json")["verdict"] == "pass"


def test_its_shared_results_are_listed_and_restored(release):
    """A build takes only results of the same code, so here they are restored by name."""
    if not (release / "shared_results").exists():
        pytest.skip("this release shared no results")
    folder = Path(shutil.copytree(release / "shared_results", "results"))
    assert "2 results" in succeed("rsf cache results")
    for path in folder.iterdir():
        target = "traces.rsf" if b"j2=6" in path.read_bytes() else "plane.rsf"
        with open(path, "rb") as file:
            Entry(file, path.name, [target]).restore(Path.cwd())
    assert read("traces.rsf").data.any()
    assert (read("traces.rsf").data == read("plane.rsf").data[::6]).all()
