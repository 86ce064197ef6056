"""The one path from inputs to results, shared by the dashboard, the commands and notebooks."""
