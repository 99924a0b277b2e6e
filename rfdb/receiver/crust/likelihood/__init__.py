"""From one station's RFs to the likelihood of each crust: the stack, its noise, and the phases."""
