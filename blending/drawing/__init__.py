"""Charts and maps as labelled data, and their one declaration in HoloViews.

Only `elements`, `printing` and `notebook` load a plotting library. The rest is plain arrays, which
are computed in workers and shared between visitors.
"""
