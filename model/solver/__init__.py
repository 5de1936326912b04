"""The PyCSP3 models, and the worker processes in which ACE solves them."""
