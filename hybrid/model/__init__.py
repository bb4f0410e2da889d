"""Frozen, validated data and the schedule checker. Needs numpy only."""
