"""The open scenario, its undo stack, the selection, the clock and the jobs. There are no widgets here."""
