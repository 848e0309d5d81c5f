"""The pytest run: claims become tests, and their results travel in test reports to one place."""
