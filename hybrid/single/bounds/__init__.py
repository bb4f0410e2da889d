"""Relaxations that give lower bounds, and the schedules read off them."""
