"""The Muon optimiser for dense layers and 1-D convolutions. The one in Keras leaves out convolutions."""

from typing import Any

import keras
from keras import ops

MOMENTUM = 0.95
# The coefficients of the Newton-Schulz iteration, which moves every singular value of a matrix towards 1.
A, B, C = 3.4445, -4.7750, 2.0315
ITERATIONS = 4
#: An update has this root mean square, like AdamW's, so that the two can share a learning rate.
UPDATE_SIZE = 0.2
#: A dense layer with fewer units is an output layer.
NARROWEST = 16


class Muon(keras.optimizers.AdamW):
    """Updates each hidden kernel by its orthogonalised momentum, and all other weights as AdamW does."""

    def build(self, variables: list[Any]) -> None:
        if self.built:
            return
        super().build(variables)
        kernels = [index for index, variable in enumerate(variables) if len(variable.shape) == 3]
        matrices = [index for index, variable in enumerate(variables) if len(variable.shape) == 2]
        hidden = [
            *kernels[1:-1],
            *(index for index in matrices[:-1] if variables[index].shape[-1] >= NARROWEST),
        ]
        self.hidden = {index: self.add_variable_from_reference(variables[index]) for index in hidden}

    def update_step(self, gradient: Any, variable: Any, learning_rate: Any) -> None:
        momentum = self.hidden.get(self._get_variable_index(variable))
        if momentum is None:
            super().update_step(gradient, variable, learning_rate)
            return
        self.assign(momentum, MOMENTUM * momentum + gradient)
        matrix = ops.reshape(gradient + MOMENTUM * momentum, (-1, variable.shape[-1]))
        matrix /= ops.sqrt(ops.sum(matrix * matrix)) + 1e-12
        for _ in range(ITERATIONS):
            gram = ops.transpose(matrix) @ matrix
            matrix = A * matrix + matrix @ (B * gram + C * gram @ gram)
        step = learning_rate * UPDATE_SIZE * max(matrix.shape) ** 0.5
        self.assign_sub(variable, step * ops.reshape(matrix, variable.shape))
