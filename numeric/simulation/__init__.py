"""Monte Carlo of cycles and of maintenance histories."""
