"""The Schemes page: would this pay, and did that work?"""
