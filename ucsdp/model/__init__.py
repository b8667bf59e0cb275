"""Instance, options and result: pydantic models, no numerics."""
