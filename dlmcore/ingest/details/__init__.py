"""The single crashes behind a panel, for the profile of a zone. They are never stored."""
