"""The default method: wAR on aligned features, averaged over sources, latencies and weights."""
