from .filters import default_process_noise
from .first_guess import FirstGuess, initial_state
from .forces import default_forces
from .parameters import Parametrisation, default_parameters
from .spacecraft import default_spacecraft

__all__ = [
    "FirstGuess",
    "Parametrisation",
    "default_forces",
    "default_parameters",
    "default_process_noise",
    "default_spacecraft",
    "initial_state",
]
