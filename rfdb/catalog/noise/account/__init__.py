"""What each step of the ambient-noise chain gave, and why no more, in sentences."""
