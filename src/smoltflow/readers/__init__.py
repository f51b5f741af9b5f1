"""Input files as tidy tables."""
