"""What the per-sample networks (`tcn`, `lstm` and `bilstm`) share."""
