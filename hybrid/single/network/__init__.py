"""The time-expanded network, its sweeps, the subgradient method and the beam search."""
