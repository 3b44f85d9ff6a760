"""Describes a function's code in a form that is the same in every version of Python.

The identity of a checkpoint is made from this, so that harmless edits do not change it. The
function's name, decorators, annotations, docstring, comments and layout do not count.
"""

import __future__

import ast
import functools
import linecache
import warnings
from types import CodeType, FunctionType
from typing import Any

from ..native.fingerprint import bytecode
from ..native.references import code_objects

_NO_MEANING = {"annotation", "returns", "type_comment", "type_params", "kind", "ctx"}
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda)


def syntax_of(function: FunctionType) -> str:
    """Return a function's syntax tree as text, or its bytecode if the source is gone or edited."""
    code = function.__code__
    source = "".join(linecache.getlines(code.co_filename, function.__globals__))
    flags = code.co_flags & __future__.annotations.compiler_flag
    try:
        # Any warnings about this source were given when Python first read it.
        with warnings.catch_warnings(action="ignore"):
            return _from_source(code, source, flags) or ascii(bytecode(code))
    except (SyntaxError, ValueError):
        return ascii(bytecode(code))


def _from_source(code: CodeType, source: str, flags: int) -> str | None:
    """Return the function's tree as text, or None if the source does not compile to ``code``."""
    tree, line = _parsed(source), code.co_firstlineno
    around = [node for node in tree.body if _first_line(node) <= line <= (node.end_lineno or 0)]
    # A file is compiled whole, a notebook's cell statement by statement: the bytecode may differ.
    for statements in (around, tree.body):
        whole = compile(ast.Module(statements, []), "", "exec", flags, dont_inherit=True)
        on_line = [inner for inner in code_objects(whole) if inner.co_firstlineno == line]
        if code in on_line:
            # Lambdas may share a line. Then they all count, with the number of this one.
            namesakes = [inner for inner in on_line if inner.co_name == code.co_name]
            nodes = [
                (node.args, node.body)
                for statement in around
                for node in ast.walk(statement)
                if isinstance(node, _FUNCTIONS)
                and (_first_line(node), getattr(node, "name", "<lambda>")) == (line, code.co_name)
            ]
            return ascii((namesakes.index(code), _plain(nodes))) if nodes else None
    return None


_parsed = functools.lru_cache(maxsize=4)(ast.parse)


def _first_line(node: Any) -> int:
    return min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))


def _plain(node: Any) -> Any:
    """Convert a syntax tree to lists, tuples and dicts.

    Empty fields are left out, since a later Python may have more of them.
    """
    if isinstance(node, list | tuple):
        return [_plain(item) for item in node if not _is_docstring(item)]
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if not isinstance(node, ast.AST):
        return node
    fields = {name: value for name, value in ast.iter_fields(node) if name not in _NO_MEANING}
    kept = {name: _plain(fields[name]) for name in sorted(fields) if fields[name] not in (None, [])}
    return type(node).__name__, kept


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
