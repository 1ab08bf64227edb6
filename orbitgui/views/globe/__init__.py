"""The 3D view. A `Snapshot` is what there is to see, a `Lens` where it lands, and each layer draws a part."""
