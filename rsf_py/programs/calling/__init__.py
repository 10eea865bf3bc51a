"""This package calls one program: it reads the command line, checks the call, and streams large cubes."""
