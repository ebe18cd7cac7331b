"""Which values make a model agree with its measurements?"""
