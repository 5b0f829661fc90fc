from .studies import scores as scores
from .planning import plan_forecast as plan_forecast
from .planning import plan_frontier as plan_frontier
from .planning import plan_rho as plan_rho
