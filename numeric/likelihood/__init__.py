"""Log-likelihoods with their gradients and Hessians, and their maxima. Many points are worked on at once."""
