"""The marine return model."""
