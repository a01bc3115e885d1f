"""LSL in and out, recording files, replay and simulated headsets."""
