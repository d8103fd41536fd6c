"""Monte Carlo of cycles, of pairs of competing times, and of maintenance histories."""
