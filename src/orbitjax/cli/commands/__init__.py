"""One module a command. Each reaches its job when it runs, so that `--help` and `inspect` never load JAX."""
