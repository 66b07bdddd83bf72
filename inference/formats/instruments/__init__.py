"""The files of ECG carts and of laboratory recorders."""
