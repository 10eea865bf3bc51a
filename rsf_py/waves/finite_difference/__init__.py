"""This package models two-way acoustic waves by finite differences."""
