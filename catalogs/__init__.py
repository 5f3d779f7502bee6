"""Equipment, costs and fibre constants as data, with their typed loader."""
