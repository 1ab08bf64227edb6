"""Missions over months and years: their design, their keeping and their end."""
