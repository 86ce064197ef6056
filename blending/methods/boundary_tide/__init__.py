"""The ensemble perturbation smoother of Barth et al. (2010), for any model with an open boundary.

It corrects a model's forcing and not its state, so it is no `Method`. See docs/methods/tides.md.
"""
