"""Reading a caller's arrays, names and JSON, with messages that name what is at fault."""
