"""Problems, their subproblems and the iteration. Nothing here knows of claims."""
