"""Sites or visits? The size of a study that compares groups of sites."""
