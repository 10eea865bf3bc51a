"""Comparing our builds of the projects in Madagascar's book with its own."""
