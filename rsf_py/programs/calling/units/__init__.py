"""This package converts a call's files whose units are stated, and warns of numbers that seem to be in others."""
