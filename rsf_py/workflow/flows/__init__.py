"""Parsing, checking and running a flow, which is one command line of programs joined by pipes."""
