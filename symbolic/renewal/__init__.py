"""Renewal theory: how many units fail by a time, when each is replaced at once by a new one."""
