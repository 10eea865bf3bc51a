"""`scons review`: rebuilding a paper, judging its results, and writing the report."""
