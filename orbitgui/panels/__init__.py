"""Panels turn gestures into undoable edits, and show what `core` computed."""
