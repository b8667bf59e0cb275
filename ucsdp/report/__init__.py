"""The views of a result in a browser: the service's page, and the report in one file."""
