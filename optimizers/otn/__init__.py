"""OTN boards in filterless horseshoes, at the least equipment and energy cost."""
