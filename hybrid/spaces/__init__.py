"""The interval-state graph, the SPACES table and the decoder."""
