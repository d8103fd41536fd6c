"""Estimators that assume no law: arrays of observations in, curves out."""
