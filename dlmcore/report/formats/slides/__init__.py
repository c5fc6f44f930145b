"""The briefing as PowerPoint slides, with text, tables and charts that can be edited."""
