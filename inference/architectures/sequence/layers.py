"""Custom Keras layers. Import this module only where a network is built, since it imports Keras."""

from typing import Any

import keras
from keras import ops


class NormalisedCausalConv(keras.layers.Layer):
    """A dilated causal convolution with weight normalisation: each filter is a length times a direction."""

    def __init__(self, filters: int, kernel: int, dilation: int, length: float, **options: Any) -> None:
        super().__init__(**options)
        self.filters, self.kernel, self.dilation, self.initial_length = filters, kernel, dilation, length

    def build(self, input_shape: tuple[int | None, ...]) -> None:
        self.direction = self.add_weight((self.kernel, input_shape[-1], self.filters), "he_normal")
        self.length = self.add_weight((self.filters,), keras.initializers.Constant(self.initial_length))
        self.bias = self.add_weight((self.filters,), "zeros")

    def call(self, sequence: Any) -> Any:
        padded = ops.pad(sequence, [(0, 0), (self.dilation * (self.kernel - 1), 0), (0, 0)])
        return ops.conv(padded, self.filter_bank(), dilation_rate=self.dilation) + self.bias

    def filter_bank(self) -> Any:
        return self.direction * (
            self.length / ops.sqrt(ops.sum(ops.square(self.direction), axis=(0, 1)) + 1e-12)
        )

    def plain(self) -> Any:
        """Return an equivalent standard Keras layer."""
        layer = keras.layers.Conv1D(self.filters, self.kernel, padding="causal", dilation_rate=self.dilation)
        layer.build((None, None, self.direction.shape[1]))
        layer.set_weights([ops.convert_to_numpy(self.filter_bank()), self.bias.numpy()])
        return layer
