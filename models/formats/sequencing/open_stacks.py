"""Which customer has ordered which product."""

from typing import Any

from ..arguments import at_most, whole
from ..numbers import Mask
from ..reading.source import FilePath, chosen_format
from ..reading.text import Numbers, read_table

MAX_CUSTOMERS = MAX_PRODUCTS = 2_000
ROWS = ("products", "customers")


def checked_orders(orders: Any) -> Mask:
    flags = whole(orders, "entries of orders", (None, None), 0, 1)
    at_most(flags.shape[0], MAX_CUSTOMERS, "customers")
    at_most(flags.shape[1], MAX_PRODUCTS, "products")
    return flags.astype(bool)


def read_orders(path: FilePath, format: str | None = None) -> Mask:
    """``rows columns``, then a 0/1 matrix. ``format`` says what a row is.

    The files of the Constraint Modelling Challenge begin with a name, and have a row for each
    customer. Those from cutting stock have no name, and a row for each product, or pattern.
    """
    table = read_table(path)
    body = table.without_title()
    rows_are = chosen_format(format, ROWS) or ROWS[len(body) < len(table)]
    numbers = Numbers(body)
    rows = numbers.integer("the number of rows", 0, MAX_CUSTOMERS)
    columns = numbers.integer("the number of columns", 0, MAX_CUSTOMERS)
    matrix = numbers.integers(rows * columns, "an entry", 0, 1).reshape(rows, columns)
    numbers.finish()
    orders = matrix if rows_are == "customers" else matrix.T
    note = f"if not, give --format {ROWS[rows_are == ROWS[0]]}" * (format is None)
    counts = {"customers": len(orders), "products": orders.shape[1]}
    table.source.report(f"the rows are {rows_are}", note, **counts)
    return orders.astype(bool)
