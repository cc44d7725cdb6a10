"""The tables of a configuration that say how files become observations."""
