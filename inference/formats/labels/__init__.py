"""Labels in formats other than WFDB. Each reader returns `Item`s, and `labels_of` turns them into labels."""
