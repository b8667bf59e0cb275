"""The routes, a file for each group, and their description in OpenAPI."""
