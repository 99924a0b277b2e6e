"""`Study`: one catalog and the verbs that act on it, a file to each topic."""
