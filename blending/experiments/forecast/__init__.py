"""How far ahead can the radars foretell the current?"""
