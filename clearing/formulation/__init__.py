"""The markets' models, put together from the kinds of equipment and the networks' balances.

Numbers in brackets are the paper's equations.
"""
