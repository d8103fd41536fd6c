"""Maximum likelihood: the likelihood of a model, its closed-form estimators, and the fit."""
