# The environment stage.
