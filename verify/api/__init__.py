"""The Python way in. The commands are thin callers of these functions."""
