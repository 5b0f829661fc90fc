"""The lessons as pages and notebooks that can be handed out."""
