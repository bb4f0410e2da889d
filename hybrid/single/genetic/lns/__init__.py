"""Large neighbourhood search: a few stretches of a schedule are solved again."""
