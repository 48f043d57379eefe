"""Comparing the motion of two rides."""
