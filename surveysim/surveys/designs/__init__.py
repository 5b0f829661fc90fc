"""The built-in designs, each beside its record."""
