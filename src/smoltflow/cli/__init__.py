"""The smoltflow command."""
