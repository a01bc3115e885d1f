"""The running loop that joins acquisition, signal, learning and storage."""
