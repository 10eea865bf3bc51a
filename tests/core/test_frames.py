"""A loop costs the same at any depth of calls."""

import subprocess
import sys

LOOPS_AT_EVERY_DEPTH = """
import resource
from rsf_py.cli import command, start

def descend(depth):
    for _ in range(2000):
        (lambda: None)()
    if depth:
        descend(depth - 1)

def count_faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    descend(600)
    print(resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before)

command.main = count_faults
start.main()
"""


def test_no_loop_of_a_command_maps_memory_for_each_call():
    assert int(subprocess.check_output([sys.executable, "-c", LOOPS_AT_EVERY_DEPTH])) < 2000
