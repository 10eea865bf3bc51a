"""Whatever a release made public still exists, and accepts what it did. Additions are fine."""

import json
import math
import re
from pathlib import Path

import pytest

import rsf_py
from rsf_py import RsfError, sf
from tests.helpers import ROOT, shell
from tests.released import surface

SURFACES = {path.parent.name: json.loads(path.read_text()) for path in Path(__file__).parent.glob("*/surface.json")}
each_release = pytest.mark.parametrize("release", sorted(SURFACES))

# Limits that refuse only values with which the release failed, as (program, parameter).
NARROWED = set()
# Fixed defaults that gave poor results, and that the data now decide. Giving the old value gives the old result.
DECIDED = {(name, "nref") for name in "arealmig bornmod ermod extrap focusscan perm shotmig".split()}
DECIDED |= {("adaptsub", key) for key in "nf1 nf2 patch1 patch2 eps damp".split()}
# A command for each option, and what it prints.
OPTIONS = {
    "--all": ("rsf help --all", "### spike"),
    "--cluster": ("rsf --cluster local 2>&1 || true", "needs its value"),
    "--out=stdout": ("rsf spike n1=3 --out=stdout > a.rsf && grep -ac stdin a.rsf && test ! -e a.rsf@", "1"),
    "--programs": ("rsf --programs {paper}/programs.py help lift", "Add a constant"),
    "--version": ("rsf --version", rsf_py.__version__),
    "cache": ("mkdir results && rsf cache results size=1G days=9", "0 "),
    "datapath=": ("rsf spike n1=3 datapath=store/ > b.rsf && ls store/*", "b.rsf@"),
    "help": ("rsf help spike", "n#="),
    "new": ("rsf new study && ls study", "SConstruct"),
    "par=": ("echo n1=37 > a.par && rsf 'spike par=a.par | get n1'", "37"),
    "scons": ("mkdir theirs && cd theirs && echo 'import rsf.proj' > SConstruct && rsf scons -Q", "up to date"),
}


def broken_calls(then, now):
    """How calls that fitted the arguments `then` would fail, or mean something else."""

    def parsed(arguments):
        return [re.fullmatch(r"(\W*)(\w+)(=.*)?", own, re.S).groups() for own in arguments]

    then, now = parsed(then), parsed(now)
    positional = [own for own in now if own[0] in ("", "/")]
    named, met = {own[1]: own for own in now if own[0] in ("", ":")}, set()
    for number, (mark, name, default) in enumerate(then):
        if mark.startswith("*"):
            found = next((own for own in now if own[0] == mark), None)
        else:
            found = named.get(name) if mark == ":" else next(iter(positional[number:]), None)
        met.add(found)
        if not found or (not mark and found[:2] != (mark, name)):
            yield f"{name} is gone or has moved"
        elif default and found[2] != default:
            yield f"the default {name}{default} has changed"
    yield from (f"{own[1]} is new, and required" for own in now if own not in met and not own[2] and "*" not in own[0])


def limits(kind):
    """The least and the greatest value that a kind, as `rsf help` gives it, allows."""
    stated = {word: float(number) for word, number in re.findall(r"(least|above|most|below) (-?\d[\d.e+-]*)", kind)}
    least = math.nextafter(stated["above"], math.inf) if "above" in stated else stated.get("least", -math.inf)
    return least, math.nextafter(stated["below"], -math.inf) if "below" in stated else stated.get("most", math.inf)


def accepts(now, then, with_limits=True):
    if now.endswith("required") and not then.endswith("required"):
        return False
    old, new = (kind.partition(",")[0] for kind in (then, now))
    wider = {old, old.replace("integer", "number")}
    fits = new in wider or new.removeprefix("list of ") in wider or set(old.split(" | ")) <= set(new.split(" | "))
    return fits and not (with_limits and (limits(now)[0] > limits(then)[0] or limits(now)[1] < limits(then)[1]))


@pytest.mark.parametrize(
    ("then", "now", "fine"),
    [
        ("a b=1", "a b=1 c=2 :d=3", True),
        ("/a :b", "x b=1", True),
        ("a b=1", "a c=2 b=1", False),
        ("a b=1", "a b=2", False),
        ("a b=1", "a :b=1", False),
        ("a", "a :b", False),
        ("a **rest", "a", False),
    ],
)
def test_the_check_of_signatures(then, now, fine):
    assert (not list(broken_calls(then.split(), now.split()))) == fine


@pytest.mark.parametrize(
    ("then", "now", "fine"),
    [
        ("integer, above 0, required", "list of number, at least 0", True),
        ("a | b", "a | c | b", True),
        ("a | b", "a | c", False),
        ("number", "integer", False),
        ("number", "number, required", False),
        ("number, at least 0", "number, above 0", False),
        ("number, above 0", "number, above 0 and at most 9", False),
    ],
)
def test_the_check_of_kinds(then, now, fine):
    assert accepts(now, then) == fine


@each_release
def test_names_and_their_arguments(release):
    objects, faults = surface.roots(), []
    for name, arguments in SURFACES[release]["names"].items():
        found = surface.resolve(name, objects)
        if arguments is not None:
            faults += [f"{name}: {fault}" for fault in broken_calls(arguments, surface.arguments(found))]
    excused = tuple(f"sf.{name}: the default {key}=" for name, key in DECIDED)
    assert [fault for fault in faults if not fault.startswith(excused)] == []
    given = {}
    exec("from rsf_py.proj import *", given)
    assert {name.split(".")[1] for name in SURFACES[release]["names"] if name.startswith("proj.")} <= set(given)


@each_release
def test_programs_and_their_parameters(release):
    programs, faults = surface.programs(), []
    for name, then in SURFACES[release]["programs"].items():
        now = programs[name]
        assert now["output"] == then["output"], name
        assert now["input"] in (then["input"], f"[{then['input']}]") or (not then["input"] and "[" in now["input"]), (
            name
        )
        for key, (default, kind) in then["parameters"].items():
            found = now["parameters"].get(key)
            decided = (name, key.rstrip("=")) in DECIDED
            if not found or (found[0] != default and not kind.endswith("required") and not decided):
                faults.append(f"{name} {key}{default} is now {found}")
            elif not accepts(found[1], kind, (name, key) not in NARROWED):
                faults.append(f"{name} {key} ({kind}) is now ({found[1]})")
        new = {key: kind for key, (_, kind) in now["parameters"].items() if key not in then["parameters"]}
        faults += [f"{name} {key} is new, and required" for key, kind in new.items() if kind.endswith("required")]
    assert faults == []


@each_release
def test_ignored_parameters_are_still_accepted(release):
    def is_known(name, key):
        try:
            getattr(sf, name if hasattr(sf, name) else f"{name}_")(**{key: "1"})
        except RsfError as error:  # there is no input, but the parameters are looked at first
            return "unknown parameter" not in str(error)
        return True

    assert not is_known("grey", "nonsense")
    programs = SURFACES[release]["programs"]
    assert [(name, key) for name in programs for key in programs[name]["ignored"] if not is_known(name, key)] == []


@each_release
def test_the_options_and_variables_of_the_command(release):
    command = SURFACES[release]["command"]
    for line, printed in map(OPTIONS.__getitem__, command["options"]):
        done = shell(line.format(paper=f"'{Path(__file__).parent / release / 'paper'}'"))
        assert (done.returncode, printed in done.stdout) == (0, True), line + done.stderr
    code = "".join(path.read_text() for path in (ROOT / "rsf_py").rglob("*.py"))
    # RSF_FFT=scipy kept pyFFTW out, which tests/waves/test_oneway.py shows to be so with or without it.
    assert [name for name in command["variables"] if f'"{name}"' not in code] in ([], ["RSF_FFT"])


@pytest.mark.parametrize(("release", "folder"), [(own, name) for own in SURFACES for name in SURFACES[own]["targets"]])
def test_targets(release, folder):
    wanted = SURFACES[release]["targets"][folder]
    aliases, files = surface.targets(ROOT / folder, wanted)
    assert sorted(set(wanted) - {*aliases, *files}) == []
