# The habitat stage.
