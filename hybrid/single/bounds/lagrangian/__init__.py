"""The Lagrangian bound, and the refinements that strengthen it into a proof."""
