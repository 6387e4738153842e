"""The docstring of each public function and method explains every parameter."""

import inspect

import trainplan


def public_functions():
    for name in trainplan.__all__:
        thing = getattr(trainplan, name)
        if inspect.isfunction(thing):
            yield name, thing
        elif inspect.isclass(thing):
            for member, value in inspect.getmembers(thing):
                if not member.startswith("_") and (inspect.isfunction(value) or inspect.ismethod(value)):
                    yield f"{name}.{member}", value


def test_every_parameter_is_named_in_the_docstring():
    functions = dict(public_functions())
    assert {"solve", "Report.write", "Table.of"} <= functions.keys()
    assert [name for name, function in functions.items() if not function.__doc__] == []
    unexplained = [
        f"{name}({parameter})"
        for name, function in functions.items()
        for parameter in inspect.signature(function).parameters
        if parameter != "self" and f"`{parameter}`" not in function.__doc__
    ]
    assert unexplained == []
