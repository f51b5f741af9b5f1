# The field stage.
