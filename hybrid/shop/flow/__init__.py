"""A shop as a flow through time, which the bound and the integer program both read."""
