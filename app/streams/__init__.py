"""What leaves the API piece by piece: live events, and large results and tables."""
