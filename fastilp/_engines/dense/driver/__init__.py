"""How Python loads a problem into the dense kernels, drives them and reads the answer."""
