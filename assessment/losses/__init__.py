"""How much more floods once manhole losses count?"""
