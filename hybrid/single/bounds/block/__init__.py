"""The work bound, the block bound that it prunes, and the packing of blocks with real jobs."""
