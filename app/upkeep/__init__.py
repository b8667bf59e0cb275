"""What the API does between requests."""
