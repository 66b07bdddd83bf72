"""AlexNet, SqueezeNet 1.1, GoogLeNet and ResNet-50, as torchvision lays them out. Each yields its stages."""

from collections.abc import Iterator
from typing import Any

from inference.architectures.imagenet.parts import act, conv, norm, pool

#: Each module's 1x1 filters, the two widths of each of its 3x3 branches, and those after its pool.
INCEPTIONS = (
    {"3a": (64, 96, 128, 16, 32, 32), "3b": (128, 128, 192, 32, 96, 64)},
    {
        "4a": (192, 96, 208, 16, 48, 64),
        "4b": (160, 112, 224, 24, 64, 64),
        "4c": (128, 128, 256, 24, 64, 64),
        "4d": (112, 144, 288, 32, 64, 64),
        "4e": (256, 160, 320, 32, 128, 128),
    },
    {"5a": (256, 160, 320, 32, 128, 128), "5b": (384, 192, 384, 48, 128, 128)},
)


def alexnet(x: Any) -> Iterator[Any]:
    from keras import layers

    yield (x := pool(act(conv(x, "features.0", 64, 11, 4, pad=2, bias=True))))
    yield (x := pool(act(conv(x, "features.3", 192, 5, bias=True))))
    for index, filters in ((6, 384), (8, 256), (10, 256)):
        yield (x := act(conv(x, f"features.{index}", filters, 3, bias=True)))
    x = layers.Flatten()(layers.Permute((3, 1, 2))(pool(x)))
    x = layers.Dense(4096, activation="relu", name="classifier.1")(layers.Dropout(0.5)(x))
    yield layers.Dense(4096, activation="relu", name="classifier.4")(layers.Dropout(0.5)(x))


def squeezenet(x: Any) -> Iterator[Any]:
    from keras import layers

    yield (x := act(conv(x, "features.0", 64, 3, 2, pad=0, bias=True)))
    for fires in ({3: 16, 4: 16}, {6: 32, 7: 32}, {9: 48, 10: 48, 11: 64, 12: 64}):
        x = pool(x, ceil=True)
        for index, width in fires.items():
            x = act(conv(x, f"features.{index}.squeeze", width, 1, bias=True))
            wide = [conv(x, f"features.{index}.expand{k}x{k}", 4 * width, k, bias=True) for k in (1, 3)]
            x = act(layers.Concatenate()(wide))
        yield x


def googlenet(x: Any) -> Iterator[Any]:
    from keras import layers

    def unit(x: Any, name: str, filters: int, kernel: int, stride: int = 1) -> Any:
        return act(norm(conv(x, f"{name}.conv", filters, kernel, stride), f"{name}.bn", 1e-3))

    yield (x := unit(x, "conv1", 64, 7, 2))
    yield (x := unit(unit(pool(x, ceil=True), "conv2", 64, 1), "conv3", 192, 3))
    for modules, kernel in zip(INCEPTIONS, (3, 3, 2), strict=True):
        x = pool(x, kernel, ceil=True)
        for module, (first, narrow, second, narrower, third, pooled) in modules.items():
            name = f"inception{module}.branch"
            branches = [
                unit(x, f"{name}1", first, 1),
                unit(unit(x, f"{name}2.0", narrow, 1), f"{name}2.1", second, 3),
                unit(unit(x, f"{name}3.0", narrower, 1), f"{name}3.1", third, 3),
                unit(layers.MaxPooling2D(3, 1, "same")(x), f"{name}4.1", pooled, 1),
            ]
            x = layers.Concatenate()(branches)
        yield x


def resnet50(x: Any) -> Iterator[Any]:
    yield (x := pool(act(norm(conv(x, "conv1", 64, 7, 2), "bn1")), pad=1))
    for stage, blocks in enumerate((3, 4, 6, 3), 1):
        width = 32 * 2**stage
        for block in range(blocks):
            name, stride, skip = f"layer{stage}.{block}", 2 if stage > 1 and not block else 1, x
            if not block:
                skip = norm(conv(x, f"{name}.downsample.0", 4 * width, 1, stride), f"{name}.downsample.1")
            x = act(norm(conv(x, f"{name}.conv1", width, 1), f"{name}.bn1"))
            x = act(norm(conv(x, f"{name}.conv2", width, 3, stride), f"{name}.bn2"))
            x = act(skip + norm(conv(x, f"{name}.conv3", 4 * width, 1), f"{name}.bn3"))
        yield x
