"""Core types as files."""
