"""What a function is seen to do on a grid. A scan is evidence, and never a proof."""
