"""What MISP and clique share: both seek the heaviest set of vertices with no conflict in it."""
