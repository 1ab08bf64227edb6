"""The parts that panels and views are built from."""
