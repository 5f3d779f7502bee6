"""Ready-to-run inputs, and the seeded generators that make them."""
