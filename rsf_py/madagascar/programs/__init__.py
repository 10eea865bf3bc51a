"""What we know of Madagascar's programs, and how to find and run an installed Madagascar.

This subpackage lies below `rsf_py.programs` and the workflow, which may import it. It imports neither.
"""
