"""Quality control: which of a station's RFs are used, and the verdict on each."""
