# One machine, left to itself: every core, and one failed model does not hold up the rest.
cores: all
keep-going: true
