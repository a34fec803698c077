"""Solution synthesis, in the plain form of Tsang's Foundations of Constraint Satisfaction."""

from distcsp.errors import InputError
from distcsp.reference.textbook.labelling import Labelling, buckets
from distcsp.reference.textbook.node_consistent import NodeConsistentModel
from distcsp.reference.textbook.run import Run


class _Layer:
    """The legal labellings of the variables so far, each a value after one of the layer above."""

    def __init__(self, variable: int) -> None:
        self.variable = variable
        self.values: list[int] = []
        self.parents: list[int] = []
        self.loaded = -1


def synthesis(run: Run) -> None:
    """Builds every legal labelling of one variable, then of two, and so on up to all of them."""
    model, order, most = run.model, run.order(), run.request.options["max-tuples"]
    due = buckets(order, model.constraints)
    layers: list[_Layer] = []
    size, room = 1, most
    for variable in order:
        layer, extension = _Layer(variable), Labelling(model, [variable], due[len(layers) + 1])
        for parent in range(size):
            _load(model, layers, parent)
            for (value,) in extension:
                room -= 1
                if room < 0:
                    raise InputError(
                        f"synthesis passed max-tuples={most} at variable {len(layers) + 1} of "
                        f"{len(order)}; try -a auto"
                    )
                layer.values.append(value)
                layer.parents.append(parent)
        layers.append(layer)
        size = len(layer.values)
    for index in range(size if run.exhaustive else min(size, 1)):
        _load(model, layers, index)
        run.found()


def _load(model: NodeConsistentModel, layers: list[_Layer], index: int) -> None:
    """Puts a labelling of the last layer in `model.values`, from where it differs."""
    depth = len(layers) - 1
    while depth >= 0 and layers[depth].loaded != index:
        model.spend(1)
        layer = layers[depth]
        layer.loaded = index
        model.values[layer.variable] = layer.values[index]
        index = layer.parents[index]
        depth -= 1
