"""Channel names, units, clocks, causal filters and epoching. No I/O."""
