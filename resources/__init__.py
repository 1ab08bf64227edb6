"""Data files of OrbitGUI. SOURCES.md credits them."""
