"""Map files as features. No file, whatever it holds, can have another file or a host opened."""
