# The simulate stage.
