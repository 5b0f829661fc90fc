from .studies import scores as scores
