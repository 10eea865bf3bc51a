"""The manifest, the pins, and .gitignore without git."""

import io
import json
import random
import subprocess
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import rsf_py
from rsf_py.paper.archiving.ignoring import Ignored
from rsf_py.paper.archiving.pins import pins
from rsf_py.paper.clone.manifest import MANIFEST, Manifest
from tests.helpers import ROOT


def test_gitignore_is_read_as_git_reads_it():
    subprocess.run(["git", "init", "-q"], check=True)
    files = [f"{place}{name}" for place in ("", "a/", "a/b/", "b/", "b/a/") for name in ("x.c", "ab", "y z", "#1")]
    for name in files:
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).touch()
    parts = ["a", "b", "*", "**", "*.c", "a?", "[ax]*", "[!a]*", "[w-y].c", "y z", "\\#1", "#1", "ab ", "#[[:digit:]]"]
    chance, counts = random.Random(1), set()

    def line():
        middle = "/".join(chance.choices(parts, k=chance.choice([1, 1, 2, 3])))
        return chance.choice(["", "", "/", "!"]) + middle + chance.choice(["", "", "/"])

    for _ in range(200):
        texts = {place: "\n".join(line() for _ in range(3)) + "\n" for place in (".gitignore", "a/.gitignore")}
        for place, text in texts.items():
            Path(place).write_text(text)
        listing = ["git", "ls-files", "-z", "--others", "--exclude-per-directory=.gitignore"]
        kept = set(subprocess.check_output(listing, text=True).split("\0")) & set(files)
        ours = Ignored(Path.cwd())
        assert {name for name in files if not ours.by_gitignore_files(Path(name).absolute())} == kept, texts
        counts.add(len(kept))
    assert len(counts) > 10


@given(
    st.sampled_from(["format", "version", "paper", "commit", "files"]),
    st.sampled_from([[1], 2, {"../x": ""}, {"/x": ""}, 0.5]),
)
def test_a_damaged_manifest_is_one_line(key, value):
    manifest = Manifest("study", None, False, {"a/b": "0"})
    Path(MANIFEST).write_text(manifest.text())
    assert Manifest.of(Path()) == manifest
    Path(MANIFEST).write_text(json.dumps(json.loads(manifest.text()) | {key: value}))
    with pytest.raises(rsf_py.RsfError, match=MANIFEST):
        Manifest.of(Path())


def test_the_pins_have_this_code_and_the_authors_libraries():
    files = pins(["yaml.parser"], "pytest>=1  # a comment\n--pre\nrsf_py==9\n").files
    wheel, *lines = (line for line in files["requirements.txt"].decode().splitlines() if not line.startswith("#"))
    assert {f"{name}=={metadata.version(name)}" for name in ("PyYAML", "pytest", "pluggy", "llvmlite")} <= set(lines)
    assert not [line for line in lines if line.startswith(("rsf", "dask")) or "/" in line]
    with zipfile.ZipFile(io.BytesIO(files[wheel.removeprefix("./")])) as inside:
        assert (
            inside.read("rsf_py/paper/reviewing/report.html")
            == (ROOT / "rsf_py/paper/reviewing/report.html").read_bytes()
        )
        assert not [name for name in inside.namelist() if str(ROOT).encode() + b"/rsf_py" in inside.read(name)]


def test_the_citation_has_this_version_and_every_paper():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == rsf_py.__version__
    credited = {reference["notes"].rpartition("papers/")[2].rstrip(".") for reference in citation["references"]}
    assert credited == {path.parent.name for path in ROOT.glob("papers/*/SConstruct")}
