"""Sending a tiny instance down the path of a large fleet."""

from ucsdp.decomposition.settings import Settings

EVERY_FLEET = Settings(least_statuses=0, least_units=0, least_columns=0)
