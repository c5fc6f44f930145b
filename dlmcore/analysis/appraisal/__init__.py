"""Would a scheme pay?"""
