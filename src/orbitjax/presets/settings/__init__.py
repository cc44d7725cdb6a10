"""The tables of a configuration that describe a satellite and its forces."""
