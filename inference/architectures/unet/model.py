"""The network: a 1-D U-Net that outputs a map for each kind of mark."""

from collections.abc import Mapping, Sequence
from enum import IntEnum
from typing import Any


class Map(IntEnum):
    """The output channels. Those in `BELL_WIDTHS` have a Gaussian bell at each mark; the others are
    probabilities."""

    R = 0
    ONSET = 1
    T_PEAK = 2
    T_END = 3
    BEFORE_T_END = 4  # from an R to its T-end
    UNREADABLE = 5
    P_ONSET = 6
    P_PEAK = 7
    P_END = 8
    QRS_END = 9
    IN_P = 10
    IN_QRS = 11


#: Proposing labels needs only the first maps, and a network whose `marks` are `qt` has no others.
QT_MAPS = 6
P_MAPS = [Map.P_ONSET, Map.P_PEAK, Map.P_END, Map.IN_P]
WAVE_MAPS = [kind for kind in Map if kind not in (Map.R, Map.UNREADABLE)]


MAPS_DESCRIBED = (
    "the logits of six maps: a bell at each R, QRS onset, T peak and T-end, being between an R and its "
    "T-end, and being unreadable. A mark is a peak of its map, as `unet/decoding.py` finds them."
)
MORE_MAPS_DESCRIBED = (
    "Six more follow: a bell at each P onset, P peak, P end and QRS end, being in a P wave, and being in a "
    "QRS."
)

#: The standard deviation of each bell, in samples.
BELL_WIDTHS = {Map.R: 2.5, Map.ONSET: 1.5, Map.T_PEAK: 2.0, Map.T_END: 2.0}
BELL_WIDTHS |= {Map.P_ONSET: 1.5, Map.P_PEAK: 1.5, Map.P_END: 1.5, Map.QRS_END: 1.5}
#: The marks between which each of these maps is 1.
SEGMENTS = {
    Map.BEFORE_T_END: (Map.R, Map.T_END),
    Map.IN_P: (Map.P_ONSET, Map.P_END),
    Map.IN_QRS: (Map.ONSET, Map.QRS_END),
}
LOSS_WEIGHTS = (4.0, 1.0, 0.5, 3.0, 2.0, 0.3, 1.0, 0.4, 0.6, 1.0, 0.5, 0.5)

# The finest level runs at a quarter of the input's rate and outputs four samples per step.
FINEST_STRIDE = 4


def build(widths: Sequence[int], maps: int) -> Any:
    """One level for each width, each at half the rate of the one before."""
    import keras
    from keras import layers

    def convolve(x: Any, width: int, kernel: int, stride: int = 1) -> Any:
        return layers.Conv1D(
            width,
            kernel,
            strides=stride,
            padding="same",
            activation="relu",
            kernel_initializer="lecun_normal",
        )(x)

    def refine(x: Any, level: int) -> Any:
        # The finest levels see a wave's shape and the coarsest the neighbouring beats.
        kernel = 5 if level in (0, 1, len(widths) - 1) else 3
        return x + convolve(x, widths[level], kernel)

    signal = keras.Input((None, 1), name="signal")
    x = convolve(signal, 16, 8, stride=2)
    skips = []
    for level, width in enumerate(widths):
        x = refine(convolve(x, width, 4, stride=2), level)
        skips.append(x)
    for level in reversed(range(len(widths) - 1)):
        doubled = layers.Reshape((-1, widths[level]))(layers.Conv1D(2 * widths[level], 1)(x))
        x = refine(doubled + skips[level], level)
    x = convolve(x, widths[0], 3)
    # Marks are rare, so the maps start out low.
    x = layers.Conv1D(FINEST_STRIDE * maps, 1, bias_initializer=keras.initializers.Constant(-3.0))(x)
    return keras.Model({"signal": signal}, {"maps": layers.Reshape((-1, maps))(x)})


def loss(targets: Mapping[str, Any], outputs: Mapping[str, Any]) -> Any:
    """Cross-entropy of every map, where its marks are known."""
    from keras import ops

    logits = outputs["maps"]
    entropy = ops.relu(logits) + ops.log(1 + ops.exp(-ops.abs(logits))) - logits * targets["maps"]
    weights = ops.convert_to_tensor(LOSS_WEIGHTS[: logits.shape[-1]])
    return ops.sum(ops.mean(entropy * targets["known"], axis=(0, 1)) * weights)
