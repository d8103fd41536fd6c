"""The value of an expression: to any number of digits, or over arrays to twelve."""
