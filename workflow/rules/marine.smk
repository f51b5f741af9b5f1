"""The marine stage."""
