"""Reads and checks instances of open stacks, which say which customer has ordered which product."""

from typing import Any

import numpy as np

from ..arguments import at_most, whole
from ..numbers import Integers, Mask
from ..reading.column import Column
from ..reading.delimited import split_numbers
from ..reading.named import Named, has_assignments
from ..reading.source import FilePath, chosen_format
from ..reading.table import Table
from ..reading.text import Numbers, read_text

MAX_CUSTOMERS = MAX_PRODUCTS = 2_000
ROWS = ("products", "customers")


def checked_orders(orders: Any) -> Mask:
    flags = whole(orders, "entries of orders", (None, None), 0, 1)
    at_most(flags.shape[0], MAX_CUSTOMERS, "customers")
    at_most(flags.shape[1], MAX_PRODUCTS, "products")
    return flags.astype(bool)


def read_orders(path: FilePath, format: str | None = None, instance: int | None = None) -> Mask:
    """Return the orders, with a row for each customer and a column for each product.

    The file has MiniZinc's data, or instances that each have ``rows columns`` and a 0/1 matrix.

    ``format`` says what a row is. The instances of the Constraint Modelling Challenge begin with a
    name, and have a row for each customer. Those from cutting stock have no name, and a row for
    each product, or pattern.
    """
    format = chosen_format(format, ROWS)
    source, text = read_text(path)
    if has_assignments(text):
        source.pick(instance, 1)
        layout, note, orders = "MiniZinc data", "", _read_dzn(Named(source, text))
    else:
        table = split_numbers(source, text).without_comments()
        count, table = _without_count(table)
        body = table.without_title()
        body.require_rows()
        rows_are = format or ROWS[len(body) < len(table)]
        matrices = _matrices(body)
        if count not in (None, len(matrices)):
            raise source.error(f"expected {count} instances, found {len(matrices)}: cut off?")
        matrix = matrices[source.pick(instance, len(matrices))]
        layout, orders = f"the rows are {rows_are}", matrix if rows_are == "customers" else matrix.T
        note = f"if not, give --format {ROWS[rows_are == ROWS[0]]}" * (format is None)
    source.report(layout, note, customers=len(orders), products=orders.shape[1])
    return orders.astype(bool)


def _without_count(table: Table) -> tuple[int | None, Table]:
    """Split off a lone number above the first name, which counts the instances."""
    if table.widths[:1].tolist() != [1] or len(table) < 2:
        return None, table
    (count, _), (is_count, is_no_name) = table[:2].column(0).whole()
    return (int(count), table[1:]) if is_count and not is_no_name else (None, table)


def _matrices(table: Table) -> list[Integers]:
    """Return the matrix of each instance.

    After the first, only a line of two counts that cannot be a row of 0s and 1s opens another.
    """
    numbers, matrices = Numbers(table), []
    while True:
        rows = numbers.integer("the number of rows", 0, MAX_CUSTOMERS)
        columns = numbers.integer("the number of columns", 0, MAX_CUSTOMERS)
        matrices.append(numbers.integers(rows * columns, "an entry", 0, 1).reshape(rows, columns))
        rest = table[int(np.searchsorted(table.lines, numbers.line or 0, "right")) :]
        body = rest.without_title()
        if numbers.remaining != rest.widths.sum() or not len(body) or not _are_counts(body.row(0)):
            numbers.finish()
            return matrices
        numbers.take(numbers.remaining - int(body.widths.sum()), "the name of an instance")


def _are_counts(words: Column) -> bool:
    return len(words) == 2 and bool(words.whole()[0].max() > 1)


def _read_dzn(named: Named) -> Integers:
    customers = named.integer("c|(n|nb|num)?customers", "the number of customers", MAX_CUSTOMERS)
    products = named.integer("p|(n|nb|num)?products", "the number of products", MAX_PRODUCTS)
    flags = named.take("orders", "the orders", customers * products).integers("an entry", 0, 1)
    named.finish()
    return flags.reshape(customers, products)
