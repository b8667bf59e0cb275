"""One adapter per solver, behind one program type and one status."""
