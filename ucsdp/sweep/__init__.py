"""The experiment of the paper's Section IV on any instance: each relaxation's gap at each load factor."""
