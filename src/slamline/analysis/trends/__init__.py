"""Equations for motion against speed and wave height, fitted or published."""
