"""A result for people: the service's page, the report in one file, the workbook, and a comparison of two."""
