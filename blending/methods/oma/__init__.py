"""Open-boundary modal analysis (Lekien et al. 2004; Kaplan and Lekien 2007)."""

from blending.methods.oma.method import Oma

__all__ = ["Oma"]
