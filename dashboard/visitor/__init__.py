"""What belongs to one browser: its cases, choices, files and link."""
