"""Install the audit hook as Python starts, and then run the `sitecustomize` that this one hides.

Every version of Python must be able to parse this file. Those before 3.8 have no audit hooks, and run unwatched.
"""

import os
import sys

_HERE = os.path.dirname(os.path.abspath(__file__))

if __name__ == "sitecustomize":
    if hasattr(sys, "addaudithook"):
        __import__("rsf_py_audit_hook").watch_this_process()
    sys.path[:] = [folder for folder in sys.path if os.path.abspath(folder) != _HERE]
    _this_module = sys.modules.pop(__name__)
    try:
        __import__(__name__)
    except ImportError as error:
        if __name__ not in str(error):
            raise
    finally:
        sys.modules.setdefault(__name__, _this_module)  # The import that is under way expects to find it.
