"""What a model is: arguments with roles, and quantities that are derived on a working page."""
