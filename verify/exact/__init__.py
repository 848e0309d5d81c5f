"""The trusted checker. `proved` and `refuted` come from here alone. It has no tolerance and no solver.

docs/soundness.md argues each step.
"""


class Invalid(Exception):
    """The evidence does not show what it is meant to. The message says why."""
