"""Problems built around a known solution, and their way to a small exact witness."""
