"""The gas market: nominations, the auction, rationing and postings, on any kind of network."""
