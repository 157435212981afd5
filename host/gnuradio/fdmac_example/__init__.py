"""A cell of simulated radios, down to IQ samples, for the fdmac block to drive."""
