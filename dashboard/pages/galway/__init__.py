"""The Galway page: nudging inside the ocean model of Galway Bay."""
