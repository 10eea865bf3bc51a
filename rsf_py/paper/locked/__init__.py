"""Locked results: how they are stored, written, checked and shown in Markdown."""
