"""Adapters: small heads that correct the outputs of a network whose weights stay as they are."""
