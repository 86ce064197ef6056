"""The Forecast page's other source: nudging inside the ocean model of Galway Bay."""
