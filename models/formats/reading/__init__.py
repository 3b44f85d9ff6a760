"""From a file's bytes to rows of words and numbers, for every reader."""
