"""Velocity models, travel times, geodesy, forward modelling and kriging."""
