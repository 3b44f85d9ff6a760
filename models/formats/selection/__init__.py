"""The files of problems that choose some of many things: items, or letters."""
