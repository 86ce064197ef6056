"""What scripts and notebooks call. `blending` exports it."""
