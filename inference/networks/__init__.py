"""Running trained networks through LiteRT, without TensorFlow."""
