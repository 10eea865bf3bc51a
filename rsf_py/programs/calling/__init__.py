"""Calling one program: its command line, the checks around it, and streaming."""
