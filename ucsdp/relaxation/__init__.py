"""The k-th order loop: moments, blocks, cuts and the bound that is always valid."""
