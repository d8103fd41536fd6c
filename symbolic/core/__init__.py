"""What everything else is written in: steps, variables, folded quantities, and domains with their signs."""
