"""Order 0 unit by unit: each unit's exact program, the master that prices it, and the dive to a schedule."""
