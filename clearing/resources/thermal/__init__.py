"""Units that are committed, GFUs among them. Numbers in brackets are the paper's equations."""
