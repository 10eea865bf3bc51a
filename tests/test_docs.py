"""The commands and the example that the docs give."""

import importlib
import os
import re
from pathlib import Path

import numpy as np
import pytest

import rsf_py
import rsf_py.proj
from rsf_py.cli import manual
from rsf_py.paper.locked.store import Locks
from tests.helpers import ROOT, reference, run, succeed, write_paper
from tests.methods.processing.land_line import LandLine
from tests.tapes import write_segy


def block(page, language, containing):
    return next(
        code for code in re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.S) if containing in code
    )


@pytest.mark.parametrize("page", ["README.md", "docs/crs.md"])
def test_from_segy_to_a_stack(page):
    os.symlink(reference("field/viking_small.segy"), "line.sgy")
    succeed("set -e\n" + block(page, "sh", "segyread").replace("./run ", ""))
    stack, coherence = rsf_py.read("stack.rsf"), rsf_py.read("coherence.rsf")
    assert stack.axes[1] == rsf_py.Axis(126, 1618.5, 12.5, "Midpoint", "m")
    assert list(Path().glob("*.png"))
    # The water bottom, under the midpoints that have near offsets.
    sample = np.abs(stack.data[110:, :140]).mean(axis=0).argmax()
    assert 0.44 < stack.axes[0].values[sample] < 0.56
    assert coherence.data[110:, sample].mean() > 0.7


def test_from_traces_to_a_scan_of_supergathers():
    run(f"segyread tape='{reference('field/viking_small.segy')}' tfile=headers.rsf", None, "traces.rsf")
    succeed("set -e\n" + block("docs/crs.md", "sh", "crsgather"))
    assert rsf_py.read("gathers.rsf").axes[1] == rsf_py.Axis(20, 150, 25, "Half-offset", "m")
    assert Path("scan.png").exists()


def test_from_traces_with_statics_to_a_stack():
    line = LandLine(shots=16, channels=40, statics=0.004)
    rsf_py.write("traces.rsf", line.traces)
    rsf_py.write("headers.rsf", line.headers)
    succeed("set -e\n" + block("docs/processing.md", "sh", "resstatics"))
    assert line.statics_left(rsf_py.read("delays.rsf").data) < 0.0015
    assert np.median(rsf_py.read("stack.rsf").data[:, 85:95].max(axis=1)) > 0.7


def test_from_shots_to_a_velocity():
    run("math n1=81 d1=10 n2=121 o2=-900 d2=15 output=1800", None, "velocity.rsf")
    run("math n1=1 output=360", None, "horizon.rsf")
    run(
        "flatmod v=2000 z=400 r=1 nt=80 dt=0.012 nh=61 dh=15 oh=-450 freq=9 | spray axis=3 n=61 o=-450 d=15",
        None,
        "shots.rsf",
    )
    succeed("set -e\n" + block("docs/perm.md", "sh", "focusscan"))
    assert 1800 * float(rsf_py.read("scan.rsf").header["best"]) == pytest.approx(2000, rel=0.03)


def test_the_authors_example_passes_its_review():
    Path("SConstruct").write_text(block("docs/authors.md", "python", "End()"))
    assert "The review passed." in succeed("scons lock && scons test && scons review")


def test_the_example_of_a_table():
    Path("SConstruct").write_text(block("docs/tables.md", "python", "End()"))
    assert re.search(r"Long +6 +[\d.]+ ± [\d.]+", succeed("scons -Q errors.view"))


def test_the_authors_variant():
    Path("SConstruct").write_text(block("docs/authors.md", "python", "Variant"))
    succeed("scons full_data.rsf")
    assert rsf_py.read("full_data.rsf").axes[1].n == 4000


def test_the_tutorial():
    commands = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S)
    identity = {f"GIT_{role}_{key}": "author" for role in ("AUTHOR", "COMMITTER") for key in ("NAME", "EMAIL")}
    said = succeed("set -e\n" + "".join(commands), GIT_CONFIG_GLOBAL=os.devnull, **identity)
    assert "It fails, as it should." in said
    for shown in re.findall(r"```text\n(.*?)```", (ROOT / "docs/tutorial.md").read_text(), re.S):
        assert shown in said
    assert said.count("The review passed.") == 2
    assert Path("reader/study/paper.pdf").read_bytes() == Path("study/paper.pdf").read_bytes()
    assert Path("study/figures/study/spectrum.json").exists()


def test_python_batches_and_clusters():
    Path("lines").mkdir()
    for name in "abc":
        write_segy(f"lines/{name}.sgy", np.ones((4, 20)))
    Path("lines/b.sgy").write_bytes(Path("lines/b.sgy").read_bytes()[:-3])
    Path("both.py").write_text(
        block("docs/batch.md", "python", "sf.grey") + block("docs/batch.md", "python", "sf.batch")
    )
    assert succeed("python both.py") == block("docs/batch.md", "text", "failed")
    Path("denoise").write_text('#!/bin/sh\nrsf mul "${1#mask=}"\n')
    Path("denoise").chmod(0o755)
    run("math n1=2 n2=2 n3=500 output=x3", None, "shots.rsf")
    run("mask min=250", "shots.rsf", "mask.rsf")
    write_paper(block("docs/batch.md", "python", "split="))
    succeed("set -e\n" + block("docs/batch.md", "sh", "--cluster"))
    assert rsf_py.read("clean.rsf").data[:, 0, 0].tolist() == [0] * 250 + list(range(250, 500))
    assert rsf_py.read("smooth.rsf").data.argmax() == 49


def test_scripts_and_programs_of_ones_own():
    Path("programs.py").write_text(block("docs/authors.md", "python", "@program"))
    Path("lift.py").write_text(block("docs/python.md", "python", "m8r.Par"))
    write_paper('Flow("in", None, "spike n1=2 | lift by=2")\nFlow("out", "in lift.py", "python ${SOURCES[1]} add=1")')
    succeed("scons")
    assert rsf_py.read("out.rsf").data.tolist() == [4, 4]


def test_from_a_reflection_response_to_an_image():
    """Reflectors at 150 and 500 m in 2000 m/s, with the focal points at 300 m. The fields are sums of plane waves."""
    f, kx, cells = np.fft.rfftfreq(512, 0.008), np.fft.fftfreq(512, 20)[:, None], np.arange(51)
    kz = np.sqrt(np.maximum((f / 2000) ** 2 - kx**2, 0))
    axes = [rsf_py.Axis(120, 0, 0.008), *[rsf_py.Axis(51, 0, 20)] * 2]
    for name, events, spectrum in (
        ("response", {300: 0.1, 1000: 0.2}, np.exp(-((f / 40) ** 4))),
        ("direct", {300: 1}, f**2 * np.exp(-((f / 12) ** 2))),
    ):
        waves = sum(size * np.exp(-2j * np.pi * kz * path) for path, size in events.items())
        shot = np.fft.irfft2(waves * spectrum * np.minimum(4000 * kz / (f + 1e-9), 1)) / (20 * 0.008)
        rsf_py.write(f"{name}.rsf", rsf_py.Cube(np.float32(shot[cells - cells[:, None], :120]), axes))
    run("math n1=31 o1=300 d1=10 n2=51 d2=20 output=2000", None, "target.rsf")
    succeed("set -e\n" + block("docs/marchenko.md", "sh", "mdd"))
    assert rsf_py.read("image.rsf").data[25].argmax() == pytest.approx(20, abs=1)


def test_the_pages_of_programs_are_up_to_date():
    written = [ROOT / "docs/programs.md", *ROOT.glob("docs/programs/*")]
    assert {str(path.relative_to(ROOT / "docs")): path.read_text() for path in written} == manual.pages()


def test_the_public_surface_is_listed():
    listed = (ROOT / "docs/reference.md").read_text()
    methods = [f"methods.{name}" for name in ("crs", "marchenko", "migration", "multiples", "perm", "tomography")]
    modules = [
        rsf_py,
        *(importlib.import_module(f"rsf_py.{name}") for name in ("proj", "geometry", "operators", "view", *methods)),
    ]
    assert [name for module in modules for name in module.__all__ if f"`{name}" not in listed] == []


def test_links_lead_somewhere():
    for page in [
        *ROOT.glob("*.md"),
        *ROOT.glob("docs/**/*.md"),
        *ROOT.glob("papers/*/README.md"),
        ROOT / "figures/README.md",
    ]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page}: {target}"


@pytest.mark.parametrize("rules", sorted(ROOT.glob("papers/*/SConstruct")), ids=lambda rules: rules.parent.name)
def test_a_report_names_only_what_is_locked_or_listed(rules):
    """Typesetting would tell too, but needs the whole paper built."""
    report, archive = rules.with_name("paper.typ").read_text(), Locks.of(rules.parent)
    shown = set(re.findall(r'#result\("(.*?)"', report))
    assert shown and shown == set(re.findall(r"@fig:(\w+)", report)) <= set(archive.figure_names())
    assert set(re.findall(r'#(?:claim|control)\("(.*?)"', report)) <= set(archive.claims())
    listed = re.findall(r"^@\w+\{(\w+),", rules.with_name("references.bib").read_text(), re.M)
    assert set(re.findall(r"@(\w+)\b(?!:\w)", report)) == set(listed)
    assert "<!-- abstract -->" in rules.with_name("README.md").read_text()
