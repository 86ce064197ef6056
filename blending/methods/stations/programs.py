"""Expressions bred by genetic programming, with gplearn."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from blending.compute.progress import Progress, quiet
from blending.core.arrays import Floats

Expression = str | tuple[Any, ...]
"""A variable's name, or an operation's name and its arguments."""

# Only smooth operations: sigma points lie so close that a kink would be magnified a millionfold.
_OPERATIONS: dict[str, Any] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "tanh": np.tanh,
}
_SIGNS = {"add": " + ", "sub": " − ", "mul": "·"}
POPULATION, GENERATIONS = 200, 6
_KEPT, _MOST_NODES, _MOST_ROWS = 12, 7, 1500


def breed(
    variables: Mapping[str, Floats], target: Floats, seed: int, progress: Progress = quiet
) -> list[Expression]:
    """Short expressions that correlate with the target, and little with one another."""
    from gplearn.functions import make_function
    from gplearn.genetic import SymbolicTransformer

    tanh = make_function(function=np.tanh, name="tanh", arity=1, wrap=False)
    rows = np.random.default_rng(seed).permutation(len(target))[:_MOST_ROWS]
    breeder = SymbolicTransformer(
        population_size=POPULATION,
        warm_start=True,
        tournament_size=5,
        hall_of_fame=5 * _KEPT,
        n_components=_KEPT,
        function_set=("add", "sub", "mul", tanh),
        const_range=None,
        init_depth=(1, 3),
        parsimony_coefficient=0.01,
        random_state=seed,
    )
    x = np.column_stack(list(variables.values()))[rows]
    for done in range(GENERATIONS):
        progress(done / GENERATIONS, "Genetic programming")
        with np.errstate(all="ignore"):
            breeder.set_params(generations=done + 1).fit(x, target[rows])
    short = (one.program for one in breeder if one.length_ <= _MOST_NODES)
    return [_parsed(iter(program), list(variables)) for program in short]


def evaluate(expression: Expression, variables: Mapping[str, Floats]) -> Floats:
    if isinstance(expression, str):
        return variables[expression]
    operation, *arguments = expression
    return _OPERATIONS[operation](*(evaluate(argument, variables) for argument in arguments))


def written(expression: Expression) -> str:
    """As a factor: a sum comes in brackets."""
    if isinstance(expression, str):
        return expression
    operation, *arguments = expression
    if operation == "tanh":
        inner = written(arguments[0])
        return f"tanh{inner}" if arguments[0][0] in ("add", "sub") else f"tanh({inner})"
    joined = _SIGNS[operation].join(map(written, arguments))
    return joined if operation == "mul" else f"({joined})"


def _parsed(nodes: Any, names: list[str]) -> Expression:
    """From gplearn's prefix order, in which a number stands for a variable."""
    node = next(nodes)
    if isinstance(node, int | np.integer):
        return names[node]
    return (node.name, *(_parsed(nodes, names) for _ in range(node.arity)))
