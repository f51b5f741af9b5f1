# The scenarios stage.
