"""Judging claims. `scope` gives the user's names their meanings, `chains` turns statements into claims, and
`relations`, `trends` and `optimality` judge them: by `proofs` where they can, and always by a search for a
counterexample. `repairs` says what is wrong with a refuted formula.
"""
