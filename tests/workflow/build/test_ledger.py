"""When a step is stale. Its work is done here, with no SCons and no worker."""

import json
import os
import py_compile
from pathlib import Path

import pytest

from rsf_py.programs.definition.user_programs import programs_in
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.ledger import Ledger
from rsf_py.workflow.build.step import Step
from tests.helpers import succeed


def make(flow, target="out.txt", meanwhile=lambda: None):
    """Why it had to run."""
    step, ledger = Step(Job(os.getcwd(), flow, [], [target], False, True), ""), Ledger(Path.cwd())

    def work():
        Path(target).write_text(succeed(step.commands[0].text))
        meanwhile()
        return 1.5

    if reason := ledger.why_stale(step, step.guessed_inputs(lambda path: False)):
        ledger.run(step, lambda: step.guessed_inputs(lambda path: False), work)
    return reason


def record():
    return next(Path(".rsf/steps").glob("out.txt*"))


def test_a_variable_counts_whether_unset_empty_or_set_and_its_value_is_not_kept(monkeypatch):
    monkeypatch.delenv("KEY", raising=False)
    make("echo $$KEY")
    for value in ("", "secret"):
        monkeypatch.setenv("KEY", value)
        assert [make("echo $$KEY"), make("echo $$KEY")] == ["the variable KEY changed", None]
    assert "secret" not in record().read_text()


def test_a_record_has_the_processor_time_and_an_older_one_still_serves():
    make("echo 1")
    fields = json.loads(record().read_text())
    assert fields["processor_seconds"] == 1.5
    old = {key: fields[key] for key in ("flow", "code", "inputs", "outputs", "seconds")}
    record().write_text(json.dumps({"version": 1, **old}))
    assert make("echo 1") is None


def test_reading_writes_nothing():
    Path("big").write_bytes(bytes(2 << 20))
    ledger = Ledger(Path.cwd())
    assert (ledger.is_as_built("big"), ledger.ever_built(), os.listdir()) == (False, set(), ["big"])


def test_a_script_that_is_edited_while_it_runs_is_stale_each_time():
    Path("job.sh").write_text("echo 0")
    for number in (1, 2, 3):
        assert make("sh job.sh", meanwhile=lambda n=number: Path("job.sh").write_text(f"echo {n}"))
    assert [make("sh job.sh"), make("sh job.sh")] == ["its input job.sh changed", None]


def test_steps_that_share_a_log_come_to_rest():
    Path("job.sh").write_text("echo 1 | tee -a $1")
    rounds = [[make("sh job.sh log", target) for target in ("out.txt", "two.txt")] for _ in range(3)]
    assert rounds[-1] == [None, None]
    Path("log").write_text("mine")
    assert make("sh job.sh log") == "its input log changed"


def edit_unseen_by_python(module, old, new):
    module.write_text(old)
    py_compile.compile(module, invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    before = module.stat()
    module.write_text(new)
    os.utime(module, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_old_bytecode_is_not_run():
    Path("job.py").write_text("import helper; print(helper.N)")
    edit_unseen_by_python(Path("helper.py"), "N = 1", "N = 2")
    make("python job.py")
    assert Path("out.txt").read_text() == "2\n"


@pytest.mark.parametrize("module", ["own_helper", "own_folder.helper"])
def test_each_papers_programs_get_its_own_present_helper(module):
    for number in (1, 2):
        helper = Path(f"{number}/{module.replace('.', '/')}.py")
        helper.parent.mkdir(parents=True)
        edit_unseen_by_python(helper, "N = 0", f"N = {number}")
        Path(f"{number}/programs.py").write_text(
            f"from rsf_py import program\n@program\ndef n() -> str:\n    'N.'\n    from {module} import N\n    return N"
        )
    assert [programs_in(Path(f"{k}/programs.py").absolute())["n"].function() for k in (1, 2, 1)] == [1, 2, 1]
