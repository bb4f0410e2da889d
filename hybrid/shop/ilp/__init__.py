"""ILP-SPACES for a shop."""
