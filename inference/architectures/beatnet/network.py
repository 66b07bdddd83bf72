"""The network: a small encoder for each beat, then convolutions and attention across the beats."""

from typing import Any

from inference.architectures.beatnet import signal_network
from inference.architectures.beatnet.features import FEATURES

#: The outputs for each beat and member: the logits of N, A and V, then that of AF.
AF = 3
#: The names of the inputs.
LEADS = ("first", "second")


def build(*, width: int, members: int, dropout: float, with_signal: bool) -> Any:
    """Build an ensemble of `members` networks. Each has its own loss, and their outputs are averaged."""
    import keras
    from keras import layers, ops

    leads = [keras.Input((None, FEATURES), name=name) for name in LEADS]
    # Padding and an absent second lead are all zeros.
    present, second_present = (lead[:, :, :1] for lead in leads)

    def window_mean(x: Any) -> Any:
        return ops.sum(x * present, axis=1, keepdims=True) / (ops.sum(present, axis=1, keepdims=True) + 1)

    def encode() -> Any:
        """Both leads pass through one encoder, and each channel is taken from the lead that shows it best."""
        widen, narrow = layers.Dense(2 * width, activation="relu"), layers.Dense(width)
        first, second = (narrow(widen(layers.SpatialDropout1D(dropout)(lead))) for lead in leads)
        difference = second - first
        preference = layers.Dense(width, use_bias=False)(difference) + layers.Dense(width)(
            window_mean(difference)
        )
        return first + ops.sigmoid(preference) * second_present * difference

    def convolve(x: Any, dilation: int) -> Any:
        # Shifted copies into one dense layer train faster on a CPU than a dilated convolution does.
        padded = ops.pad(x * present, [(0, 0), (dilation, dilation), (0, 0)])
        taps = ops.concatenate([padded[:, : -2 * dilation], x, padded[:, 2 * dilation :]], axis=-1)
        hidden = layers.Dense(width, activation="relu")(taps)
        return x + layers.Dense(width, kernel_initializer="zeros")(hidden)

    def attend(x: Any) -> Any:
        """Self-attention over the window's beats, plus the mean of all of them."""
        queries, keys = layers.Dense(16)(x), layers.Dense(16, use_bias=False)(x)
        absent = ops.transpose(1 - present, (0, 2, 1))
        weights = ops.softmax(ops.matmul(queries / 4, ops.transpose(keys, (0, 2, 1))) - 1e4 * absent)
        values = layers.Dense(width // 2, activation="relu")(x)
        attended = layers.Dense(width)(ops.concatenate([x, ops.matmul(weights, values)], axis=-1))
        hidden = ops.relu(attended + layers.Dense(width, use_bias=False)(window_mean(values)))
        return x + layers.Dense(width, kernel_initializer="zeros")(hidden)

    def member() -> Any:
        x = encode()
        for dilation in (1, 2, 4):
            x = convolve(x, dilation)
        x = attend(x)
        for dilation in (9, 1):
            x = convolve(x, dilation)
        return layers.Dense(AF + 1)(x)

    logits = ops.stack([member() for _ in range(members)], axis=2)
    inputs, outputs = dict(zip(LEADS, leads, strict=True)), {"logits": logits}
    if with_signal:
        inputs["signal"] = keras.Input((None, 1), name="signal")
        outputs |= signal_network.outputs(inputs["signal"])
    return keras.Model(inputs, outputs)


def loss(targets: Any, logits: Any, *, ectopy_weight: Any, af_weight: Any) -> Any:
    """Return the cross-entropy of both tasks. A beat with several allowed classes is right as any of them."""
    from keras import ops

    classes, af = logits[..., :AF], logits[..., AF]
    ruled_out = 1e4 * (1 - targets["allowed"][:, :, None, :])
    ectopy = ops.logsumexp(classes, axis=-1) - ops.logsumexp(classes - ruled_out, axis=-1)
    rhythm = (ops.softplus(af) - af * targets["af"][..., None]) * targets["af_known"][..., None]
    return ops.mean(ectopy_weight * ectopy) + ops.mean(af_weight * rhythm)
