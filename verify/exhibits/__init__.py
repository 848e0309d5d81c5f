"""What the searches found, as the records that both the Python calls and the pytest jobs hand on."""
