"""Formulas as standardised design matrices, and the checks on them."""
