"""What is asked of a finished run: what to fix first, how it differs from another, and what drives it."""
