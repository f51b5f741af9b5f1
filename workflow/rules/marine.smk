# The marine stage.
