"""From settings to forces and parameters, and the defaults that fill the settings."""
