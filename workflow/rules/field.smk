"""The field stage."""
