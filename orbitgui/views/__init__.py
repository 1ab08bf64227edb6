"""Pictures of the scene on the one clock: the globe, the map, the plots and the timeline."""
