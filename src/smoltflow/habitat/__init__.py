"""The habitat path model."""
