"""The sizes and ranges past which input is refused."""

# The engine holds values within 2**60, which leaves a factor of eight for bounds and relaxed arcs.
MAX_TOTAL = 2**57
# A scale of 10**18 still fits 64 bits.
MAX_PLACES = 18

# The key says what has weights: the vertices (MISP, clique) or the edges (MCP).
MAX_VERTICES = {"vertices": 5_000_000, "edges": 5_000}
MAX_VARIABLES = 5_000
MAX_CITIES = 1_000

# A file stays below 2**31 bytes, so that an offset into it fits 32 bits.
MAX_BYTES = 512 * 2**20
MAX_WORDS = 100_000_000
MAX_EDGES = 20_000_000


def too_many(count: int, limit: int, things: str) -> str:
    return f"{count:,} {things} are more than the limit of {limit:,}"
