"""The signal branch: a convolutional network that names the rhythm, and each beat's class, from one lead.

It needs no beats, so it also sees fibrillation, and it judges a shape without comparing it with others.
"""

from typing import Any

from inference.architectures.rhythm_classes import BeatClass, RhythmClass, partial_label_entropy

#: The samples in one step of the `rhythms` output, and in one step of the `shapes` output.
RHYTHM_STRIDE, BEAT_STRIDE = 32, 16
#: The filters and the kernel of each level. Each level runs at half the rate of the one before.
LEVELS = ((32, 3), (48, 3), (56, 3), (64, 3))
# With these dilations, an output sees about 4.5 s on each side.
DILATIONS = (2, 4, 8)


def outputs(signal: Any) -> dict[str, Any]:
    """Return the logits of the rhythm classes as `rhythms`, and those of the beat classes as `shapes`."""
    from keras import layers, ops

    def convolve(x: Any, width: int, kernel: int, stride: int = 1, dilation: int = 1) -> Any:
        layer = layers.Conv1D(
            width, kernel, stride, "same", dilation_rate=dilation, kernel_initializer="lecun_normal"
        )
        return ops.relu(layer(x))

    x, levels = convolve(signal, 16, 8, stride=2), []
    for width, kernel in LEVELS:
        x = convolve(x, width, 4, stride=2)
        x = x + convolve(x, width, kernel)
        levels.append(x)
    for dilation in DILATIONS:
        x = x + layers.Dense(width, kernel_initializer="zeros")(convolve(x, width, 3, dilation=dilation))
    context = layers.Reshape((-1, 32))(layers.Dense(2 * 32)(x))
    around_beat = ops.relu(context + layers.Conv1D(32, 3, padding="same")(levels[-2]))
    return {
        "rhythms": layers.Dense(len(RhythmClass), kernel_initializer="zeros")(x),
        "shapes": layers.Dense(len(BeatClass), kernel_initializer="zeros")(around_beat),
    }


def loss(targets: Any, logits: Any) -> Any:
    from keras import ops

    rhythm = ops.mean(partial_label_entropy(logits["rhythms"], targets["rhythms"]))
    # About one step in six has a beat. The other steps allow every class, and so cost nothing.
    return rhythm + 6 * ops.mean(partial_label_entropy(logits["shapes"], targets["shapes"]))
