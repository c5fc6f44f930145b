"""The frame around every page: the menu, the open study and its jobs."""
