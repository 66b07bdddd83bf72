"""The science of Beatmark: file formats, signal processing, labels, networks, training and scoring."""
