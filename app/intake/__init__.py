"""Taking a request in: from its bytes to a checked submission."""
