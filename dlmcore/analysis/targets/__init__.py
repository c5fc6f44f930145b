"""Are we on target?"""
