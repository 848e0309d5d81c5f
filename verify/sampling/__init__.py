"""The search for violations: Hypothesis draws structure, NumPy runs batches, the exact checker decides."""
