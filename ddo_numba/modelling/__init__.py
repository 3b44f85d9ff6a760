"""What a model's author meets: ``Model``, ``Problem`` and what a preparation may ask for."""
