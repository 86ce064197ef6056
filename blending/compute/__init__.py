"""Where jobs run, and where their results are cached. It knows nothing of the ocean."""
