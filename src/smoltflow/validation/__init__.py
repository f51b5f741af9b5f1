"""Simulation studies of the models themselves."""
