"""The sequence of a solve, and what it publishes on the way. `runner` holds it to its limits."""
