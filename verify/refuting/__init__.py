"""Worst cases and runs that do not converge, built into problems. It only proposes; `verify.exact` decides."""
