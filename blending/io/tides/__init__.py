"""The files that correct the boundary tide of a user's own model. See docs/methods/tides.md."""
