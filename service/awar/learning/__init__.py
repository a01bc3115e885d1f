"""wAR, query rules, features and alignment. Arrays in, arrays out."""
