"""Soak and load tests of the service."""
