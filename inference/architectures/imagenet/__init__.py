"""The backbones of the ImageNet networks, laid out so that published PyTorch weights load by name."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from inference.architectures.imagenet import classic, mobile


@dataclass(frozen=True)
class Body:
    stages: Callable[[Any], Iterator[Any]]
    hub_name: str = ""  # the name of its default weights, if their makers publish them as safetensors
    mean: tuple[float, ...] = (0.485, 0.456, 0.406)
    deviation: tuple[float, ...] = (0.229, 0.224, 0.225)

    def normalised(self, pictures: Any) -> Any:
        from keras import layers

        pairs = zip(self.mean, self.deviation, strict=True)
        return layers.Rescaling([1 / each for each in self.deviation], [-m / d for m, d in pairs])(pictures)


BODIES = {
    "alexnet": Body(classic.alexnet),
    "squeezenet": Body(classic.squeezenet),
    "googlenet": Body(classic.googlenet, mean=(0.5,) * 3, deviation=(0.5,) * 3),
    "resnet50": Body(classic.resnet50, "timm/resnet50.a1_in1k"),
    "mobilenetv2": Body(mobile.mobilenetv2, "timm/mobilenetv2_100.ra_in1k"),
    "mobilenetv3": Body(mobile.mobilenetv3, "timm/mobilenetv3_small_100.lamb_in1k"),
    "efficientnet": Body(mobile.efficientnet, "timm/efficientnet_b0.ra_in1k"),
}
