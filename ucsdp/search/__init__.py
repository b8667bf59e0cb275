"""From a relaxation to a schedule, and branch and bound for the gap that is left."""
