"""What the briefing says, section by section."""
