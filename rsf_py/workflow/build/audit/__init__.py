"""The audit hook that logs what a user's Python code reads.

While a step runs, this folder is first on PYTHONPATH, so any Python that the step starts imports `sitecustomize` from
it. That Python may be another installation, without rsf_py, so the modules here import only `os` and `sys`.
"""
