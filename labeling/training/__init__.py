"""The jobs that train, score, convert and import model versions."""
