"""The DC network: islands, shift factors and outage factors."""
