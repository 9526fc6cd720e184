"""The fields and methods of a class with their docstrings. Python keeps none for a field, so this reads the source."""

import ast
import inspect
from dataclasses import dataclass
from itertools import zip_longest


@dataclass(frozen=True)
class Member:
    name: str
    type: str
    help: str


def members_of(owner: type) -> list[Member]:
    """The public ones, in the order of the source."""
    (definition,) = ast.parse(inspect.getsource(owner)).body
    assert isinstance(definition, ast.ClassDef)
    members = []
    for statement, following in zip_longest(definition.body, definition.body[1:]):
        match statement, following:
            case ast.AnnAssign(ast.Name(name), hint), ast.Expr(ast.Constant(str(text))):
                members.append(Member(name, ast.unparse(hint), " ".join(text.split())))
            case ast.AnnAssign(ast.Name(name), hint), _:
                members.append(Member(name, ast.unparse(hint), ""))
            case ast.FunctionDef() as method, _:
                members.append(_method(method, owner))
    return [member for member in members if not member.name.startswith("_")]


def _method(method: ast.FunctionDef, owner: type) -> Member:
    arguments = ", ".join(each.arg for each in method.args.args[1:])
    name = f"{method.name}({arguments})" if callable(getattr(owner, method.name)) else method.name
    text = " ".join((ast.get_docstring(method) or "").split())
    return Member(name, ast.unparse(method.returns) if method.returns else "", text)
