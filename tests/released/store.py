"""Fills a release's folder, with the rsf_py that is imported: python tests/released/store.py tests/released/VERSION"""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import surface

import rsf_py
import rsf_py.proj
from rsf_py import Axis, Cube, sf
from rsf_py.programs.catalogue import all_programs

ROOT = Path(rsf_py.__file__).parents[1]
_M8R_KEYS = "int float bool string ints floats bools close"
_M8R_FILES = f"{_M8R_KEYS} shape size leftsize axis"
# As docs/reference.md lists them.
MEMBERS = {
    "rsf_py": " ".join([*rsf_py.__all__, "__version__"]),
    "proj": " ".join(rsf_py.proj.__all__),
    "proj.Needs": "time memory file program",
    "sf": " ".join(sf.__all__),
    "cube": "data axes header history axis with_samples",
    "axis": "n o d label unit values last count",
    "canvas": "line fill dots arrow text box",
    "m8r": "Par Input Output",
    "m8r.Par": _M8R_KEYS,
    "m8r.Input": f"{_M8R_FILES} read __getitem__ __array__",
    "m8r.Output": f"{_M8R_FILES} write put putaxis settype setform setformat",
}
PUBLIC_ARGUMENTS = {"rsf_py.Cube": 3, "rsf_py.Parts": 1}
NOT_CALLED = ("rsf_py.RsfError", "rsf_py.RsfWarning", "proj.Needs")
RSF_FILES = {
    "packed": "scale dscale=2 --out=stdout < separate.rsf",
    "complex": "rtoc < separate.rsf | math output='input*(1+2*I)'",
    "int": "scale dscale=1000 < separate.rsf | dd type=int",
    "bytes": "byte < separate.rsf",
    "xdr": "dd form=xdr < separate.rsf",
    "ascii": "dd form=ascii < separate.rsf",
    "gather": "spray axis=3 n=1 o=7 d=2 label=Shot < separate.rsf",
}
PLOT_FILES = {
    "grey": "grey color=j scalebar=y title='Größe' mask=separate.rsf threshold=0.1 < separate.rsf",
    "grey3": "spray axis=3 n=2 < separate.rsf | grey3",
    "graph": "graph legend=a,b,c dash=0,1 < separate.rsf",
    "wiggle": "wiggle poly=y < separate.rsf",
    "contour": "contour nc=3 < separate.rsf",
    "dots": "dots < separate.rsf",
    "overlay": "Overlay grey.plot contour.plot",
    "panels": "Panels overlay.plot graph.plot wiggle.plot",
}


def public_names():
    objects, names = surface.roots(), {}
    for name in (f"{owner}.{member}" for owner, members in MEMBERS.items() for member in members.split()):
        found = surface.resolve(name, objects)
        is_called = callable(found) and name not in NOT_CALLED
        names[name] = surface.arguments(found)[: PUBLIC_ARGUMENTS.get(name)] if is_called else None
    return names


def targets_in(folder):
    """The names of claims are not aliases, so any word of a paper's claims is tried as one."""
    papers = sorted(folder.glob("papers/*/")) or [folder]
    aliases, files = surface.targets(folder)
    stems = {*aliases}
    for paper in papers:
        locked = (ROOT / "figures" / paper.name / "claims.lock").read_text()
        words = {"claims", *re.findall(r'"(\w+)"', locked + (paper / "claims.py").read_text())}
        stems |= {*words, *(f"{paper.name}:{word}" for word in words)}
    asked = [f"{stem}.{verb}" for stem in stems for verb in ("lock", "test", "view")]
    asked += [f"{prefix}{verb}" for prefix in ("", *(f"{own.name}:" for own in papers)) for verb in ("lock", "test")]
    aliases = surface.targets(folder, asked)[0]
    # Each form is listed where a user types it.
    return sorted(aliases if folder == ROOT else [*(name for name in aliases if ":" not in name), *files])


def store_surface(release):
    programs = surface.programs()
    for name, program in all_programs().items():
        programs[name]["ignored"] = sorted(program.ignores)
    reference = (ROOT / "docs/reference.md").read_text().partition("## The `rsf` command")[2].partition("\n## ")[0]
    folders = [ROOT, *sorted(ROOT.glob("papers/*/"))]
    _write(
        release / "surface.json",
        names=public_names(),
        programs=programs,
        command={
            "options": sorted(
                set(re.findall(r"(?<!-)--[a-z=]+|\b(?:par|datapath)=|(?<=rsf )(?:help|new|cache|scons)", reference))
            ),
            "variables": sorted(set(re.findall(r"\b(?:RSF_[A-Z_]+|DATAPATH|OMP_NUM_THREADS)\b", reference))),
        },
        targets={str(folder.relative_to(ROOT)): targets_in(folder) for folder in folders},
    )


def store_files(release):
    (folder := release / "files").mkdir()
    samples = np.float32(np.arange(15).reshape(3, 5) % 7 / 8 - 0.25)
    odd = {
        "title": 'a "quoted" n1=9 # word',
        "note": "two\nlines\tand \\ &#34; 'more'",
        "place": "Größe 日本",
        "empty": "",
    }
    special = np.float32([np.nan, np.inf, -0.0, 1e-45])
    with chdir(folder):  # a header that is written elsewhere names its folder in full
        rsf_py.write("separate.rsf", Cube(samples, [Axis(5, 0.1, 0.004, "Time", "s"), Axis(3, -25, 12.5, "x", "m")]))
        rsf_py.write("odd text.rsf", Cube(special, [Axis(4, 1e-30, -1 / 3, 'Depth "z"', "µm")], odd))
    for suffix, flows in ((".rsf", RSF_FILES), (".plot", PLOT_FILES)):
        for name, flow in flows.items():
            _run(folder, "rsf", f"{flow} > {name}{suffix}")
    cubes = {path.name: surface.as_read(rsf_py.read(path)) for path in sorted(folder.glob("*.rsf"))}
    _write(release / "files.json", cubes=cubes, plots={f"{name}.plot": flow for name, flow in PLOT_FILES.items()})


def store_paper(release):
    paper = release / "paper"
    shutil.rmtree(paper / "figures", ignore_errors=True)
    _run(paper, "rsf", "math n1=16 n2=10 output='sin(x1/3)*cos(x2/4)' > given.rsf && grey < given.rsf > given.plot")
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(paper, Path(scratch, "paper"))
        _run(copy, "git", "init", "-q")
        _run(copy, "git", "add", ".")
        for target in ("lock", "costly.lock", "growth.lock", "review"):
            _run(copy, "SCons", "-Q", target)
        shutil.copytree(copy / "figures", paper / "figures")
        shutil.copy(copy / "README.md", paper)
        shutil.copy(copy / "review/report.json", release)
        shutil.copytree(copy / ".rsf/steps", release / "steps")
        _run(copy, "git", "add", "--update")
        _run(copy, "git", "add", "figures")
        _run(copy, "git", "-c", "user.name=Author", "-c", "user.email=author@example.org", "commit", "-qm", "Lock")
        _run(copy, "SCons", "-Q", "archive")
        shutil.copy(copy / "paper.zip", release)
        _run(copy, "SCons", "-Q", "traces.rsf", f"cache={release / 'shared_results'}", "cache_seconds=0")


def _run(folder, program, *words):
    command = {"rsf": [sys.executable, "-m", "rsf_py"], "SCons": [sys.executable, "-m", "SCons"]}.get(
        program, [program]
    )
    environment = os.environ | {"DATAPATH": "./", "PAUSE": "2"}
    subprocess.run([*command, *words], cwd=folder, env=environment, stdin=subprocess.DEVNULL, check=True)


def _write(path, **sections):
    """With a line for each entry."""
    texts = [
        f'"{title}": {{\n'
        + ",\n".join(f" {json.dumps(key)}: {json.dumps(own)}" for key, own in entries.items())
        + "\n}"
        for title, entries in sections.items()
    ]
    path.write_text("{\n" + ",\n".join(texts) + "\n}\n")


if __name__ == "__main__":
    for store in (store_files, store_surface, store_paper):
        store(Path(sys.argv[1]).absolute())
