"""Lessons: their file, their checks and the one under way; and what the gallery offers."""
