"""Which method and which settings win, on withheld radials?"""
