"""These modules carry out `scons review`: they rebuild a paper, judge its results and write the report."""
