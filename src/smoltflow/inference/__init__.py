"""Sampling, convergence and summaries, for every model family."""
