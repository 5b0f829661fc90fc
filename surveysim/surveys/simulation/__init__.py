"""What happens in the field, before any design writes it down. ``Realisation`` is its public face."""
