"""Each module here is the command of its name: a function ``command``, with light imports."""
