"""Finding the rules that cannot be formed from our programs. Madagascar checks a flow only when it runs it."""

from collections import Counter
from collections.abc import Mapping
from typing import TypeVar

from rsf_py.core.errors import RsfError
from rsf_py.plot.picture import Picture
from rsf_py.workflow.build.job import Job
from rsf_py.workflow.build.step import Step

Key = TypeVar("Key")


def refusals(jobs: Mapping[Key, Job]) -> dict[Key, str]:
    """Return the reason for each of the jobs that our rules would refuse to declare."""
    reasons, further = {}, {}
    for key, job in jobs.items():
        try:
            further[key] = _further_outputs(job)
        except RsfError as error:
            reasons[key] = str(error)
    writers = Counter(name for names in (*further.values(), *(job.targets for job in jobs.values())) for name in names)
    shared = {key: name for key, names in further.items() for name in names if writers[name] > 1}
    return reasons | {key: f"another rule writes {name} too" for key, name in shared.items()}


def _further_outputs(job: Job) -> list[str]:
    (step := Step(job, "")).check_files()
    is_drawn = bool(step.commands) or step.calls[-1].program.signature.result_type is Picture
    if job.targets[0].endswith(".plot") and not is_drawn:
        raise RsfError("it makes no picture")
    return step.outputs[len(job.targets) :]
