"""The habitat stage."""
