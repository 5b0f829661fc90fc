"""A survey in stages: a pilot and its follow-ups."""
