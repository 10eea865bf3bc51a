"""A review rebuilds from what a clone has, and names whatever else it used."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.helpers import shell, succeed, write_paper

CLAIM = "Claim('sum', 'A sum.', where='1', sources='a', measure=lambda a: a.data.sum(), at_least=1)"
COMMIT = "git -c user.name=Test -c user.email=test@example.org commit -qm paper"


def files(**texts):
    for name, text in texts.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)


def reviewed(folder, **environment):
    said = shell("scons -Q review", folder, **environment)
    assert "Traceback" not in said.stderr
    report = json.loads(Path(folder, "review/report.json").read_text())
    assert (report["verdict"] == "pass") == (said.returncode == 0)
    assert all(line in said.stdout for line in report["summary"])
    return report["papers"][0] | {"summary": "\n".join(report["summary"])}


@pytest.mark.parametrize("in_git", [True, False])
def test_committed_files_come_along_from_anywhere_and_the_systems_commands_are_no_data(in_git):
    files(**{"top/common/settings.py": "K = 5", "top/tables/mag": "3", "top/deep/er/study/notes.txt": "unused"})
    rules = "sys.path.append('../../../common')\nimport settings\nmag = open('../../../tables/mag').read()\n"
    write_paper(
        rules + "Flow('a', None, f'spike n1=9 k1={settings.K} mag={mag} | /bin/cat')\n" + CLAIM, "top/deep/er/study"
    )
    succeed("scons -Q lock", "top/deep/er/study")
    if in_git:
        succeed(f"git init -q; git add common/*.py tables deep/er/study/{{SConstruct,figures}}; {COMMIT}", "top")
    paper = reviewed("top/deep/er/study")
    assert paper["passed"]
    assert ("could not rebuild" in paper["summary"]) != in_git
    assert "/bin/cat" not in paper["summary"]
    assert paper["data"] == []


def test_all_that_a_clone_lacks_is_named_if_it_was_used():
    files(**{"outside/one": "1", "repo/study/helper.py": "TWO = 1", "repo/study/three.json": "1", "repo/four": "1"})
    files(
        **{"repo/study/unused.txt": "", "repo/study/staged": "1", "repo/study/edited": "1", "repo/.gitignore": "*@\n"}
    )
    os.symlink("three.json", "repo/study/link")
    rules = f"""
import helper
mag = sum(int(open(name).read()) for name in ('../../outside/one', 'link', '../four', 'staged', 'edited'))
Fetch('far.txt', url={os.path.abspath("outside/one")!r})
Flow('a', 'given far.txt', f'scale dscale={{mag}} | sh -c "/bin/cat; : $$SETTING"')
{CLAIM}"""
    write_paper(rules, "repo/study")
    succeed("rsf spike n1=3 > given.rsf; scons -Q lock", "repo/study", SETTING="1")
    succeed(f"git init -q; git add .gitignore study/{{SConstruct,given.rsf,link,edited}}; {COMMIT}", "repo")
    succeed("git add staged; echo ' 1' > edited", "repo/study")
    paper = reviewed("repo/study", SETTING="1")
    named = {Path(name).name for name in paper["untracked"]}
    assert named >= {"outside", "helper.py", "three.json", "four", "staged", "given.rsf@", "study"}
    assert not named & {"unused.txt", "SConstruct", "given.rsf", "edited"}
    assert (paper["uncommitted"], paper["variables"], len(paper["unchecked_fetches"])) == (["edited"], ["SETTING"], 1)
    assert all(name in paper["summary"] for name in ("helper.py", "edited", "SETTING", "without a checksum"))


@pytest.mark.parametrize("cache", ["cache.txt", "cache/value.txt", "../shared_cache/value.txt"])
def test_an_ignored_cache_does_not_come_along(cache):
    files(**{f"study/{cache}": "20", ".gitignore": "*cache*\n"})
    files(**{"study/make.sh": 'rsf spike n1=1 mag="$(/bin/cat "$1" || echo 2)"'})
    write_paper(f"Flow('a', None, 'sh make.sh {cache}')\n{CLAIM}", "study")
    succeed(f"git init -q ..; scons -Q lock; git add ../.gitignore SConstruct make.sh figures; {COMMIT}", "study")
    paper = reviewed("study")
    assert paper["claims"][0]["problems"] == ["2 is measured, but 20 was locked"]
    assert "left out of the rebuild: " + cache.removesuffix("/value.txt") in paper["summary"]


def test_results_beside_the_paper_are_neither_used_nor_touched():
    Path("results").mkdir()
    write_paper(f"Flow('../results/b', None, 'spike n1=3')\nFlow('a', '../results/b', 'scale')\n{CLAIM}", "study")
    succeed("scons -Q lock; echo tampered > ../results/b.rsf@", "study")
    assert reviewed("study")["passed"]
    assert Path("results/b.rsf@").read_text() == "tampered\n"


def test_a_read_only_paper_can_be_reviewed(tmp_path):
    write_paper(f"Flow('a', None, 'spike n1=3')\nResult('a', 'graph width=2')\n{CLAIM}", "study")
    succeed("mkdir temporary; cd study; scons -Q lock; scons -Q -c; rm -r .rsf .sconsign*; chmod -R a-w .")
    # Root writes anywhere, unless it gives up the right to.
    as_reader = "setpriv --bounding-set=-dac_override " * (os.geteuid() == 0)
    if subprocess.run(f"{as_reader}true && ! {as_reader}mkdir study/probe", shell=True, capture_output=True).returncode:
        pytest.skip("no folder is read-only for this user")
    said = succeed(f"{as_reader}scons -Q review", "study", TMPDIR=str(tmp_path / "temporary"))
    (report,) = Path("temporary").iterdir()
    assert f"The report is {tmp_path / report}/index.html\nThe review passed." in said
    assert "read-only" in shell(f"{as_reader}scons -Q", "study").stderr
