"""Radials and totals from radars' files."""
