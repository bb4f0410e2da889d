"""What both engines need: stages, the record of the best, and shared algorithms."""
