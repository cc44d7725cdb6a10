"""From files and plans to observations."""
