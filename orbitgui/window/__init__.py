"""The main window: its workspaces, its menus, and the application around it."""
