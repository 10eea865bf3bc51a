"""What a step can be seen to use. No SCons is started."""

import os
import random
import shlex
import subprocess
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rsf_py.core.sources import names, shell
from rsf_py.core.sources.survey import Survey
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.step import Step

PROGRAM = "from rsf_py import Cube, program\n@program\ndef lift(data: Cube, *, table: str = '') -> Cube:\n    'Lift.'\n"
MODULES = ["a/__init__.py", "a/b/__init__.py", "a/b/c.py", "a/d.py", "e.py", "f.py", "../common/g.py", "ns/h.py"]
DATA = ["t.txt", "data/u.txt", "data/deep/v.txt", "w1.dat", "w2.dat"]


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def step_of(flow, sources=()):
    return Step(Job(os.getcwd(), flow, list(sources), ["out.txt"], bool(sources), True), "")


def guessed(flow, sources=()):
    return set(step_of(flow, sources).guessed_inputs(lambda path: False))


@pytest.fixture(autouse=True)
def paper(empty_folder):
    os.mkdir("paper")
    os.chdir("paper")
    write(dict.fromkeys([*MODULES, *DATA], ""))


ABC = {"a/__init__.py", "a/b/__init__.py", "a/b/c.py"}


@pytest.mark.parametrize(
    ("text", "used"),
    [
        ("import a.b.c as x, e", {*ABC, "e.py"}),
        ("x = 1; import e", {"e.py"}),
        ("try: import e\nexcept ImportError: import f", {"e.py", "f.py"}),
        ("if 1: from a import \\\n d", {"a/__init__.py", "a/d.py"}),
        ("from ns import (\n  h,  # )\n)", {"ns/h.py"}),
        ("import importlib\nimportlib.import_module('a.b.c')", ABC),
        ("__import__(f'ns.{name}')", {"ns/h.py"}),
        ("print 'old'\nimport e", {"e.py"}),
        ("sys.path.append('../common')\nimport g", {"../common/g.py"}),
        ("sys.path.insert(0, str(Path(__file__).resolve().parents[1] / 'common'))\nimport g", {"../common/g.py"}),
        ("H = os.path.dirname(__file__)\nsys.path += [os.path.join(H, '..', 'common')]\nimport g", {"../common/g.py"}),
        ("import g", set()),
        ("open('t.txt')", {"t.txt"}),
        ("D = Path(__file__).parent / 'data'\nnp.loadtxt(D / 'u.txt')", {"data/u.txt"}),
        ("np.fromfile(f'w{k}.dat')", {"w1.dat", "w2.dat"}),
        ("glob.glob('*.dat')", {"w1.dat", "w2.dat"}),
        ("os.listdir('data')", {"data/u.txt"}),
        ("Path('data').rglob('*.txt')", {"data/u.txt", "data/deep/v.txt"}),
        ("K = 'w1'\nopen(f'{K}.dat'), open('t' + '.txt')", {"w1.dat", "t.txt"}),
        ("open('w%d.dat' % k), open(os.path.join('data', 'deep', 'v.txt'))", {"w1.dat", "w2.dat", "data/deep/v.txt"}),
        ("LOG = 't.txt'\nopen(LOG, mode='w'); Path('w1.dat').write_text(''); np.save('w2.dat', x)", set()),
        ("subprocess.run([sys.executable, '-m', 'a.b.c'])", ABC),
        ("print('data', '*', f'{x}.txt', '.', '/'); open('t.txt', 'a')", set()),
    ],
)
@pytest.mark.parametrize("user", ["script", "drawing", "program"])
def test_what_python_uses(text, used, user):
    if user == "program":
        write({"programs.py": PROGRAM + "    import job\n", "job.py": text})
        assert guessed("spike n1=2 | lift") == {"programs.py", "job.py", *used}
    else:
        write({"job.py": text})
        assert guessed("drawing" if user == "drawing" else "python $SOURCE", ["job.py"]) == used


@pytest.mark.parametrize("seed", range(8))
def test_the_modules_are_those_that_python_imports(seed):
    chance = random.Random(seed)
    modules = ["p", "p.q", "p.q.r", "p.q.s", "p.t", "p.u", "p.u.v", "w", "x", "y"]
    files = {m: m.replace(".", "/") + ("/__init__.py" if m in ("p", "p.q", "p.u") else ".py") for m in modules}

    def statement(importer):
        *package, last = (module := chance.choice(modules)).split(".")
        forms = [f"import {module} as m, os", f"__import__({module!r})"]
        forms += [f"from {'.'.join(package)} import \\\n {last}"] * bool(package)
        if package and (depth := files.get(importer, "").count("/")):
            forms += [f"from {'.' * depth}{'.'.join(package[1:])} import ({last})"] * 3
        return chance.choice(["{}", "pass; {}", "if True: {}", "try: {}\nfinally: pass"]).format(chance.choice(forms))

    write({file: statement(module) * (chance.random() < 0.7) for module, file in files.items()})
    write({"job.py": f"{statement('')}\nimport sys; print(*sys.modules)"})
    imported = subprocess.run(["python3", "-SB", "job.py"], capture_output=True, text=True, check=True).stdout.split()
    assert guessed("python job.py") == {"job.py", *(files[module] for module in modules if module in imported)}


@pytest.mark.parametrize(
    ("command", "used"),
    [
        ("python -m a.b.c", ABC),
        ("python -u -c 'import e; open(\"t.txt\")'", {"e.py", "t.txt"}),
        ("PYTHONPATH=../common python -m g", {"../common/g.py"}),
        ("(cd a && python -m d)", {"a/d.py"}),
        ("sort w*.dat", {"w1.dat", "w2.dat"}),
        ("tar c data", {"data/u.txt", "data/deep/v.txt"}),
        ("tool --in=data/deep/", {"data/deep/v.txt"}),
        ("cd data && sort *", {"data/u.txt"}),
        ("D=data; sort $D/u.txt", {"data/u.txt"}),
        ("for k in 1 2; do sort w$k.dat; done", {"w1.dat", "w2.dat"}),
        ('echo "$(sort < t.txt)"', {"t.txt"}),
        ("sort $TABLE", {"t.txt"}),
        ("expr 2 '*' 3 / 4; ls . .. / /tmp; sh -c 'date >> t.txt'; mkdir -p data", set()),
    ],
)
@pytest.mark.parametrize("nested", [False, True])
def test_what_a_shell_uses(command, used, nested, monkeypatch):
    monkeypatch.setenv("TABLE", "t.txt")
    write({"bin/outer": '. "$(dirname "$0")/inner.sh" # f.py', "bin/inner.sh": command})
    assert guessed("sh bin/outer" if nested else command) == used | ({"bin/outer", "bin/inner.sh"} if nested else set())


def test_links_the_search_path_documents_and_scripts_on_the_path(monkeypatch):
    write({"../common/job.py": "import g", "run.sh": "python - <<END\nimport e\nEND\n"})
    os.symlink("../common/job.py", "link.py")
    assert guessed("python link.py") == {"link.py", "../common/g.py"}
    assert guessed("sh run.sh") == {"run.sh", "e.py"}
    write({"../bin/tool": "#!/usr/bin/env python\nimport g"})
    os.chmod("../bin/tool", 0o755)
    monkeypatch.setenv("PYTHONPATH", os.path.abspath("../common"))
    monkeypatch.setenv("PATH", os.path.abspath("../bin"), prepend=":")
    assert guessed("sh -c 'true; tool'") == {os.path.abspath("../common/g.py")}
    assert "tool" in step_of("sh -c 'true; tool'").executables()


def test_a_program_uses_its_own_files_and_not_its_neighbours():
    other = "@program\ndef other(data: Cube) -> Cube:\n    'Other.'\n    open('w1.dat')\n"
    write({"programs.py": f"{PROGRAM}    open('t.txt')\n{other}"})
    assert guessed("spike n1=2 | lift table=w2.dat") == {"programs.py", "t.txt", "w2.dat"}


def test_parameter_files_within_one_another_and_the_files_that_they_name():
    write({"one.par": "par=two.par", "two.par": "w=w.rsf output=w"})
    assert step_of("math par=one.par", ["a.rsf"]).inputs == ["a.rsf", "one.par", "two.par", "w.rsf"]


def test_the_libraries_and_the_code_of_ours_that_a_script_uses():
    write({"job.py": "import os, e, _pytest.fixtures", "e.py": "from rsf_py.waves.rays import tracing"})
    code = step_of("python job.py").code()
    assert (code["_pytest"], "rsf_py.waves.rays.tracing" in code, "os" in code) == (pytest.__version__, True, False)
    assert "rsf_py.programs" in step_of("sh -c 'rsf spike n1=2'").code()


@pytest.mark.parametrize(
    ("flow", "script", "variables"),
    [
        ("echo $$A $${B} $${C:-$$D} $${#E} $$((F + 1))", "", "ABCDEF"),
        ("sh -c 'echo $$A' \"$$(printenv B)\" `echo $$C`", "", "ABC"),
        ("awk 'BEGIN {print ENVIRON[\"A\"]}'", "", "A"),
        ("A=1; for B in 1; do read C; echo $$A $$B $$C $$RANDOM $$PWD $$OMP_NUM_THREADS; done", "", ""),
        ("A=$${A:-1}; B=1 echo $$B", "", "AB"),
        ("sh job", "if true; then A=1; fi\necho $A # $B", "A"),
        ("A=1 sh job", "echo $A $B > $C", "BC"),
        ("python job", "os.environ['A'], os.environ.get('B'), os.getenv('C'), 'D' in os.environ", "ABCD"),
        ("python job", "from os import environ as e\nK = 'A'\ne[K]; os.system('echo $C')", "AC"),
        ("python job", "e = os.environ.copy()\n[e[key] for key in ['AA']]", ["AA"]),
        ("spike n1=2 | lift", "", "A"),
        ("spike n1=2 label1=$$A", "", ""),
    ],
)
def test_variables(flow, script, variables):
    write({"job": script, "programs.py": PROGRAM + "    os.getenv('A')\n"})
    assert step_of(flow).variables() == list(variables)


@given(st.lists(st.lists(st.text("ab $'\"\\;|#<>()`\n", min_size=1), min_size=1, max_size=3), max_size=3))
def test_quoted_words_come_back(commands):
    text = " && ".join(map(shlex.join, commands))
    assert [list(map(shell.unquoted, command.words)) for command in shell.commands_in(text)] == commands


PIECES = (
    "python sh cd for read -c -m $ ${ } $( ) ' \" ` \\ << END * ** [ ] / .. = A job data import . ; && > \0 ~".split()
)


@given(st.lists(st.sampled_from([*PIECES, " ", " ", " ", "\n", "x" * 300]), max_size=40).map("".join))
def test_any_text_can_be_read(text):
    write({"job": text})
    survey = Survey(Path.cwd())
    survey.read_command(text)
    survey.read_python("job")
    survey.read_name(text)
    assert all(map(os.path.isfile, survey.files))


@pytest.mark.parametrize("pattern", ["*.txt", "data/*", "data/**", "data/**/*.txt", "w[1].da?", "*/*/v.txt", "t.txt"])
def test_a_pattern_matches_the_files_that_it_finds(pattern):
    assert set(names.files_like(pattern, Path.cwd())) == {n for n in (*MODULES, *DATA) if names.matches(pattern, n)}
