"""The HTML page, the terminal's tables and the comparison of runs. All of it reads results, and nothing else."""
