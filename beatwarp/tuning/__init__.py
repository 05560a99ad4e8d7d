"""Searches for the band that suits a user's annotated records."""
