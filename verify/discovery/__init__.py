"""Where claims come from: installed packages, and the files that a user names."""
