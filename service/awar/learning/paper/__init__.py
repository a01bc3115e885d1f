"""The methods of Wu, Lawhern, Hairston and Lance 2016 (arXiv 1702.02906), on their features."""
