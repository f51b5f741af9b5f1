"""Frozen versions of the results."""
