"""What was released keeps working: every line of `released.txt` is still true of the package.

At a release, run the tests with `L0_RELEASE=1` to add what is new to that listing.
"""

import dataclasses
import inspect
import os
import typing
from collections.abc import Callable, Iterator
from inspect import Parameter
from pathlib import Path
from typing import Any, Literal, Unpack

import l0opt
import l0opt.cluster
import l0opt.cvxpy
import l0opt.dimod

LISTING = Path(__file__).with_name("released.txt")
REQUIRES = " requires "


def choices(annotation: Any) -> Iterator[object]:
    """The values of each `Literal` in an annotation."""
    if typing.get_origin(annotation) is Literal:
        yield from typing.get_args(annotation)
    else:
        for part in typing.get_args(annotation):
            yield from choices(part)


def keyword_facts(path: str, name: str, annotation: Any) -> Iterator[str]:
    yield f"{path} takes {name}"
    yield from (f"{path} takes {name}={choice!r}" for choice in choices(annotation))


def signature_facts(path: str, function: Callable[..., Any]) -> Iterator[str]:
    parameters = [
        parameter for parameter in inspect.signature(function).parameters.values() if parameter.name != "self"
    ]
    for position, parameter in enumerate(parameters):
        name, annotation = parameter.name, parameter.annotation

        if typing.get_origin(annotation) is Unpack:
            for key, hint in typing.get_type_hints(typing.get_args(annotation)[0]).items():
                yield from keyword_facts(path, key, hint)
            continue
        if parameter.kind in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD):
            yield f"{path} takes any {parameter.kind.description} arguments"
            continue

        if parameter.kind != Parameter.KEYWORD_ONLY:
            yield f"{path} has {name} at position {position}"
        if parameter.kind != Parameter.POSITIONAL_ONLY:
            yield from keyword_facts(path, name, annotation)
        if parameter.default is Parameter.empty:
            yield f"{path}{REQUIRES}{name}"
        else:
            yield f"{path} defaults to {name}={parameter.default!r}"


def class_facts(path: str, kind: type) -> Iterator[str]:
    # Users read results, but do not construct them.
    if not dataclasses.is_dataclass(kind):
        yield from signature_facts(path, kind)

    # What scikit-learn's base classes supply varies with its version, and is not ours to keep.
    own_bases = [base for base in kind.__mro__ if base.__module__.startswith("l0opt")]
    members = {name for base in own_bases for name in [*vars(base), *inspect.get_annotations(base)]}
    for name in members:
        if name.startswith("_") or name.endswith("_request"):
            continue
        yield f"{path}.{name}"
        if inspect.isfunction(method := getattr(kind, name, None)):
            yield from signature_facts(f"{path}.{name}", method)


def package_facts() -> Iterator[str]:
    for module in (l0opt, l0opt.cluster, l0opt.cvxpy, l0opt.dimod):
        for name in module.__all__:
            path, item = f"{module.__name__}.{name}", getattr(module, name)
            yield path
            if item.__module__.startswith("l0opt"):
                yield from class_facts(path, item) if inspect.isclass(item) else signature_facts(path, item)


def test_released_signatures_are_kept() -> None:
    released, current = set(LISTING.read_text().splitlines()), set(package_facts())

    # Requirements go the other way: one may be dropped, but a released function may not gain one.
    lost = {fact for fact in released - current if REQUIRES not in fact}
    demanded = {fact for fact in current - released if REQUIRES in fact and fact.split()[0] in released}
    assert sorted(lost | demanded) == []

    if os.environ.get("L0_RELEASE"):
        LISTING.write_text("".join(f"{fact}\n" for fact in sorted(current)))
