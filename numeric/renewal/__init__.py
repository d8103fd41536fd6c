"""The renewal equation, solved for any law."""
