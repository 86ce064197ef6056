"""Current meters and drifters, from tables' rows and from NetCDF."""
