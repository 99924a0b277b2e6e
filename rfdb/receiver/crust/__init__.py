"""A probability for each crust. What `likelihood/` and `answer/` both use stands here."""
