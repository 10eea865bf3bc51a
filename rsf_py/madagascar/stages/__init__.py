"""Deciding which stages of a flow Madagascar runs, and telling the user when it is missing.

The workflow imports this subpackage, which knows of single stages only, and nothing of whole flows or of builds.
"""
