"""Several satellites in one job: each alone, or together where observations link them."""
