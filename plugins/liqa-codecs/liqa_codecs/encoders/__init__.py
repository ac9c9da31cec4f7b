"""The encoders, and what a picture needs before it reaches them."""
