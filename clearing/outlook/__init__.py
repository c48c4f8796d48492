"""A coarse plan of the coming days, which tells every stock what it is worth."""
