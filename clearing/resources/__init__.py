"""The kinds of equipment. Each has its model, its prices and its position in one place."""
