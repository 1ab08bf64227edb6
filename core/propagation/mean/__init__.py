"""Mean elements, by numerical averaging of the one force sum."""
