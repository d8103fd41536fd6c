"""The integration engine: general rules on the shape of the integrand, and a check of every answer by quadrature."""

from symbolic.integration.definite import Integration, integrate

__all__ = ["Integration", "integrate"]
