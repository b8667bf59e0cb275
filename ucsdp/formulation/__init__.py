"""Instance to sparse rows and costs: a file per family of constraints."""
