"""Results against what happened in a real market."""
