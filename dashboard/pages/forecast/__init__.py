"""The Forecast page: how far ahead the radars foretell the current."""
