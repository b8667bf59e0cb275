"""Why an instance has no schedule: quick proofs first, then least-violation solves."""
