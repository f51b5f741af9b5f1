# The validation stage.
