"""What the verbs tell the user: summaries, accounts, and why a run gave nothing."""
