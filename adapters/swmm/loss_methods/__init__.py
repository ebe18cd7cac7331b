"""The ways in which a manhole's coefficients follow the flow, one file each."""
