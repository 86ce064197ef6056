"""Controls and text that several pages use."""
