"""A check-up of each radar's clock, sign, bearings and offset, against the model and the others."""
