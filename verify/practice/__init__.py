"""For someone with a problem of their own: solve it, or check the claims along its run."""
