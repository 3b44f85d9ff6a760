"""What compiled code can do with a ``State``, a ``Set`` and ``Sets``."""
