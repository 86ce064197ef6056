"""What happens when a radar fails, and how well are its gaps filled?"""
