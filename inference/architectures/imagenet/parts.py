"""Layers that compute what PyTorch's do. A layer with weights is named by its path in a weights file."""

import math
from typing import Any


def conv(x: Any, name: str, filters: int | None, kernel: int, stride: int = 1, **options: Any) -> Any:
    """Add a convolution, depthwise if `filters` is None.

    Options: `bias`, and `pad` if not half the kernel.
    """
    from keras import layers

    pad, same = options.get("pad", kernel // 2), stride == 1 and "pad" not in options
    # With a stride, Keras's own padding would put more after than before.
    if pad and not same:
        x = layers.ZeroPadding2D(pad)(x)
    shared = {"padding": "same" if same else "valid", "use_bias": options.get("bias", False), "name": name}
    if filters is None:
        return layers.DepthwiseConv2D(kernel, stride, **shared)(x)
    return layers.Conv2D(filters, kernel, stride, kernel_initializer="he_normal", **shared)(x)


def norm(x: Any, name: str, epsilon: float = 1e-5) -> Any:
    from keras import layers

    return layers.BatchNormalization(momentum=0.9, epsilon=epsilon, name=name)(x)


def act(x: Any, activation: str = "relu") -> Any:
    from keras import layers

    return layers.Activation(activation)(x)


def pool(x: Any, kernel: int = 3, *, pad: int = 0, ceil: bool = False) -> Any:
    """Add max pooling with a stride of 2. It follows a ReLU, so padding with zeros is safe."""
    from keras import layers

    side = x.shape[1]
    after = math.ceil((side - kernel) / 2) * 2 + kernel - side if ceil else pad
    if after:
        x = layers.ZeroPadding2D(((pad, after), (pad, after)))(x)
    return layers.MaxPooling2D(kernel, 2)(x)
