"""MATLAB files of every version, as researchers and their instruments save them."""
