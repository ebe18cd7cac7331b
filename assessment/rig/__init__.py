"""Which coefficients do a laboratory's readings give?"""
