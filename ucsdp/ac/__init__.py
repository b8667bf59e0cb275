"""Unit commitment under the AC equations: a semidefinite bound, and schedules from Ipopt."""
