"""The Seablend dashboard. Only `show` is public."""

from dashboard.main import show

__all__ = ["show"]
