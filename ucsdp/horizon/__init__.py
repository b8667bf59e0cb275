"""Long horizons: schedules and prices window by window, and a bound on the whole."""
