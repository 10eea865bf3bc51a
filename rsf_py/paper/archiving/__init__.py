"""These modules carry out `scons archive`: they choose the files, pin the versions and write the .zip file."""
